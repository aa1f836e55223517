-- Sets aside the remarks at the foot of a table: rows without an amount, below the last dated one.
UPDATE extract_rows
SET problem = 'note', detail = NULL
FROM extract_cells
WHERE reading_id = $reading_id AND sheet_number = $sheet_number
    AND extract_rows.row_number = extract_cells.row_number
    AND extract_cells.row_number > $last_dated
    AND coalesce(problem, '') NOT IN ('blank row', 'total row', 'repeated header', 'amount merged with the row above')
    AND amount IS NULL
    AND (extract_is_remark(whole_row) OR extract_is_footer(whole_row))
