-- To check a table against its own totals: what its rows add up to, what its total rows say, and the row number of the
-- last of those. Totals that were found by their arithmetic, in the rows $verified, need no check.
SELECT
    coalesce(sum(amount) FILTER (problem IS DISTINCT FROM 'total row'), 0),
    list(amount ORDER BY row_number) FILTER (is_unverified),
    max(row_number) FILTER (is_unverified)
FROM (
    SELECT *, problem = 'total row' AND row_number NOT IN (SELECT unnest($verified::BIGINT[])) AS is_unverified
    FROM extract_rows
    WHERE reading_id = $reading_id AND sheet_number = $sheet_number AND amount IS NOT NULL
)
