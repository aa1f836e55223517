-- Rows that may be a second header, as where two exports were pasted together: those that contain a word of the
-- first header. Rows without a digit are the likeliest, and come first.
SELECT min(row_number), extract_fields(whole_row)
FROM extract_cells
WHERE contains(lower(whole_row), lower($word))
GROUP BY whole_row
ORDER BY regexp_matches(whole_row, '\d'), 1
LIMIT 1000
