-- To guess whether a column of a new file is the claim id, and whether its rows are movements: the rows with an id,
-- the distinct claims, and the distinct pairs of claim and loss date, in the first million rows.
SELECT count(*), count(DISTINCT ({line}, {claim_id})), count(DISTINCT ({line}, {claim_id}, {date}))
FROM extract_cells
WHERE row_number <= 1000000 AND NOT misfit AND NOT extract_is_missing({claim_id})
