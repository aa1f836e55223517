-- Removes the temporary copy of a file's text, once the file has been read or refused.
DROP VIEW IF EXISTS temp.extract_cells;
DROP TABLE IF EXISTS temp.extract_staged;
