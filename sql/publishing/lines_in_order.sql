-- Rows that were worked out for old versions came last. Put them where they would be had the versions come one by one.
CREATE TEMP TABLE sorted_lines AS FROM history.lines ORDER BY version, rowid;
DELETE FROM history.lines;
INSERT INTO history.lines FROM sorted_lines;

CREATE TEMP TABLE sorted_layers AS FROM history.layers ORDER BY version, rowid;
DELETE FROM history.layers;
INSERT INTO history.layers FROM sorted_layers;
