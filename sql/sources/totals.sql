-- To check a file against its own totals: what its rows add up to, what its total rows say, and the row number of the
-- last of those.
SELECT
    coalesce(sum(amount) FILTER (problem IS DISTINCT FROM 'total row'), 0),
    list(amount ORDER BY row_number) FILTER (problem = 'total row'),
    max(row_number) FILTER (problem = 'total row')
FROM extract_rows
WHERE reading_id = $reading_id AND amount IS NOT NULL
