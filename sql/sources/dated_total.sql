-- The last claim, if it is the sum of all the others. $total includes it.
SELECT amount
FROM extract_rows
WHERE reading_id = $reading_id AND row_number = $row AND problem IS NULL
    AND amount > 0 AND abs(2 * amount - $total) <= 1e-9 * amount
