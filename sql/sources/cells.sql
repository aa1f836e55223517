-- The wanted cells of the rows under the header, still as text, with the rows numbered as a spreadsheet would.
-- A row is a `misfit` if it has the wrong number of fields. `whole_row` holds all its cells, but only where the row
-- may not be data: a total, a note, a blank or a misfit.
CREATE OR REPLACE TEMP VIEW extract_cells AS
SELECT rowid + 1 AS row_number, {cells}, misfit, line_breaks, whole_row
FROM extract_staged
WHERE rowid >= {header_row}
