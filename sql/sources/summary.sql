-- One pass over a table that has just been read, to see which closer checks it needs. Apart from total rows, it gives
-- the last dated row and the largest amount. Then come the number of total rows, roughly how many claim ids there are,
-- and an id such as 2.01308E+12 that a spreadsheet has rounded, if there is one.
SELECT
    coalesce(max(row_number) FILTER (loss_date IS NOT NULL AND problem IS DISTINCT FROM 'total row'), 0),
    coalesce(max(amount) FILTER (problem IS DISTINCT FROM 'total row'), 0),
    count(*) FILTER (problem = 'total row'),
    approx_count_distinct(claim_id),
    min(CASE WHEN contains(claim_id, '+') AND regexp_full_match(claim_id, '\d(?:[.,]\d+)?[eE]\+\d+') THEN claim_id END)
FROM extract_rows
WHERE reading_id = $reading_id AND sheet_number = $sheet_number
