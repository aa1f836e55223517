-- Sets aside the foot of a table. Below the last dated row, a lone remark is a note, and an amount that is the sum of
-- all the others, to the cent, is a total.
-- $total is the sum of the amounts and $amounts is their number, that one included.
UPDATE extract_rows
SET problem = if(amount IS NULL, 'note', 'total row'), detail = NULL
FROM extract_cells
WHERE reading_id = $reading_id
    AND extract_rows.row_number = extract_cells.row_number
    AND extract_cells.row_number > $last_dated
    AND coalesce(problem, '') NOT IN ('blank row', 'total row', 'repeated header')
    AND CASE
        WHEN amount IS NULL THEN extract_is_remark(whole_row) OR extract_is_footer(whole_row)
        ELSE $amounts > 2 AND amount <> 0 AND abs(2 * amount - $total) <= 0.005 + 1e-9 * abs(amount)
    END
