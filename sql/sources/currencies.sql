-- The currencies that a file's currency column names on its rows of data, up to ten. More than one earns a warning.
SELECT DISTINCT upper(extract_text({cell})) AS code
FROM extract_cells
WHERE whole_row IS NULL AND NOT extract_is_missing({cell})
ORDER BY code
LIMIT 10
