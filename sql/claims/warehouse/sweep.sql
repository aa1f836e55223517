-- Deletes the rows that a refused or killed run read and never recorded. Readings are numbered in order, so they are
-- those above the last recorded one.
DELETE FROM extract_rows
WHERE reading_id > (SELECT coalesce(max(reading_id), 0) FROM readings);
