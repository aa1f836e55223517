DROP VIEW IF EXISTS temp.extract_cells;
DROP TABLE IF EXISTS temp.extract_staged;
