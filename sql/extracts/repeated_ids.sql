-- Rows with an id, distinct claims, and distinct pairs of claim and loss date.
SELECT count(*), count(DISTINCT ({line}, {claim_id})), count(DISTINCT ({line}, {claim_id}, {date}))
FROM extract_cells
WHERE NOT misfit AND NOT extract_is_missing({claim_id})
