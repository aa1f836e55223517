-- Rows that a refused or killed run read, and never recorded.
DELETE FROM extract_rows
WHERE reading_id > (SELECT coalesce(max(reading_id), 0) FROM readings);
