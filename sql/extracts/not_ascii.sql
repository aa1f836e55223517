-- The first line name or id whose letters depend on the encoding.
SELECT if(regexp_matches(line, '[^\x00-\x7f]'), line, claim_id)
FROM extract_rows
WHERE reading_id = $reading_id AND problem IS NULL AND regexp_matches(concat(line, claim_id), '[^\x00-\x7f]')
ORDER BY row_number
LIMIT 1
