-- The first line name, claim id or cause with a letter such as é, which a wrong guess at the file's encoding would
-- garble. It is shown to the user to check.
SELECT list_filter([line, claim_id, cause], lambda cell: regexp_matches(cell, '[^\x00-\x7f]'))[1]
FROM extract_rows
WHERE reading_id = $reading_id AND sheet_number = $sheet_number AND problem IS NULL AND regexp_matches(concat(line, claim_id, cause), '[^\x00-\x7f]')
ORDER BY row_number
LIMIT 1
