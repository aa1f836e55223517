-- Rows that may be further headers, since they hold a word of the first.
SELECT min(row_number), extract_fields(whole_row)
FROM extract_cells
WHERE contains(lower(whole_row), lower($word))
GROUP BY whole_row
ORDER BY regexp_matches(whole_row, '\d'), 1
LIMIT 1000
