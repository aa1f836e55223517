-- The rows under the header, numbered as a spreadsheet would.
CREATE OR REPLACE TEMP VIEW extract_cells AS
SELECT rowid + 1 AS row_number, {cells}, misfit, line_breaks, whole_row
FROM extract_staged
WHERE rowid >= {header_row}
