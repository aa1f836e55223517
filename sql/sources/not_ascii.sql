-- The first line name, id or cause whose letters depend on the encoding.
SELECT list_filter([line, claim_id, cause], lambda cell: regexp_matches(cell, '[^\x00-\x7f]'))[1]
FROM extract_rows
WHERE reading_id = $reading_id AND problem IS NULL AND regexp_matches(concat(line, claim_id, cause), '[^\x00-\x7f]')
ORDER BY row_number
LIMIT 1
