-- Sets aside the rows that arithmetic has shown to be totals.
UPDATE extract_rows
SET problem = 'total row', detail = NULL
WHERE reading_id = $reading_id AND sheet_number = $sheet_number AND row_number IN (SELECT unnest($rows::BIGINT[]))
