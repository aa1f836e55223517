-- The currencies that a file's currency column names on its rows of data, the commonest first, up to ten.
SELECT upper(extract_text(cell)) AS code
FROM (SELECT {cell} AS cell, count(*) AS row_count FROM extract_cells WHERE whole_row IS NULL GROUP BY cell)
WHERE NOT extract_is_missing(cell)
GROUP BY code
ORDER BY sum(row_count) DESC, code
LIMIT 10
