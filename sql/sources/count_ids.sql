-- To tell whether a column of few values is really a claim id: the readable rows that have an id, the distinct ids,
-- and the distinct pairs of id and loss date. A true id keeps to one loss date.
SELECT count(*), count(DISTINCT claim_id), count(DISTINCT (claim_id, loss_date))
FROM extract_rows
WHERE reading_id = $reading_id AND sheet_number = $sheet_number AND claim_id IS NOT NULL AND problem IS NULL
