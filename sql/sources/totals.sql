-- What the rows add up to, what the total rows say, and where the last of them is.
SELECT
    coalesce(sum(amount) FILTER (problem IS DISTINCT FROM 'total row'), 0),
    list(amount ORDER BY row_number) FILTER (problem = 'total row'),
    max(row_number) FILTER (problem = 'total row')
FROM extract_rows
WHERE reading_id = $reading_id AND amount IS NOT NULL
