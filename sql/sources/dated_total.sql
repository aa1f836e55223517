-- The amount of a file's last claim, if it equals the sum of all the others and so may be a total with a date on it.
-- $total includes that amount, so such a row is half of it.
SELECT amount
FROM extract_rows
WHERE reading_id = $reading_id AND row_number = $row AND problem IS NULL
    AND amount > 0 AND abs(2 * amount - $total) <= 1e-9 * amount
