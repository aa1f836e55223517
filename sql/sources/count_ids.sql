-- Rows with an id, distinct ids, and distinct pairs of id and loss date.
SELECT count(*), count(DISTINCT claim_id), count(DISTINCT (claim_id, loss_date))
FROM extract_rows
WHERE reading_id = $reading_id AND claim_id IS NOT NULL AND problem IS NULL
