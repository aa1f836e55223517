-- The currencies that a column names on rows of data.
SELECT DISTINCT upper(extract_text({cell})) AS code
FROM extract_cells
WHERE whole_row IS NULL AND NOT extract_is_missing({cell})
ORDER BY code
LIMIT 10
