-- From the rows of the triangles: the lines, the insurers, and the cells that each insurer should have.

-- Amounts are summed as decimals, so that the order of the rows cannot change a result. A blank loss is a hole.
-- This comes before validation, which refuses any row that a cast turns down.
CREATE TABLE cells AS
SELECT
    line_key,
    insurer_key,
    try_cast(accident_year AS INTEGER) AS year,
    lag,
    try_cast(paid AS DECIMAL(38, 9)) AS paid,
    try_cast(premium AS DECIMAL(38, 9)) AS premium
FROM triangle_rows
WHERE paid IS NOT NULL;

CREATE TABLE lines AS
SELECT line_key, commonest(line) AS line, count(DISTINCT insurer_key) AS insurers
FROM triangle_rows
GROUP BY line_key;

CREATE TABLE insurers AS
SELECT line_key, insurer_key, commonest(insurer) AS insurer, commonest(insurer_name) AS insurer_name
FROM triangle_rows
GROUP BY ALL;

-- A line's shape is what at least half of its insurers report. So a triangle and a filled square both work, and one
-- insurer's stray row costs the others nothing.
CREATE TABLE shape AS
SELECT line_key, year, lag
FROM cells JOIN lines USING (line_key)
GROUP BY line_key, year, lag, insurers
HAVING 2 * count(*) >= insurers;

-- Each line's accident years, with the age at which each was last valued.
CREATE TABLE years AS
SELECT line_key, year, max(lag) AS latest_lag FROM shape GROUP BY ALL;

-- The ages from which a loss develops, each with the next.
CREATE TABLE lags AS
SELECT line_key, lag, lead(lag) OVER (PARTITION BY line_key ORDER BY lag) AS next_lag
FROM (SELECT DISTINCT line_key, lag FROM shape);

-- Every cell that a whole triangle has, for each insurer; `paid` is NULL in a hole.
CREATE TABLE grid AS
SELECT line_key, insurer_key, year, lag, next_lag, lag = latest_lag AS is_latest, paid, premium
FROM insurers
JOIN years USING (line_key)
JOIN lags USING (line_key)
LEFT JOIN cells USING (line_key, insurer_key, year, lag)
WHERE lag <= latest_lag;
