-- The rows of `lines` for versions after $after that are older than that table. Then every line was of claims, and in
-- the book. What their calibration does not tell stays NULL.
INSERT INTO history.lines BY NAME
SELECT version, line, true AS in_book, first_year, last_year, 'claims' AS basis
FROM history.calibration
WHERE version > $after AND version NOT IN (SELECT version FROM history.lines)
    AND version NOT IN (SELECT version FROM internal.damage WHERE table_name = 'lines')
ORDER BY rowid;
