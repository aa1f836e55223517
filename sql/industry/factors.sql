-- The industry's chain ladder: volume-weighted, over every insurer that has both ages of a year, and with no tail.
-- A factor is NULL if it needs a link that cannot be measured.
CREATE TEMP TABLE factors AS
WITH links AS (
    SELECT early.line_key, early.lag, sum(early.paid)::DOUBLE AS before, sum(late.paid)::DOUBLE AS after
    FROM grid AS early
    JOIN grid AS late USING (line_key, insurer_key, year)
    WHERE late.lag = early.next_lag AND early.paid IS NOT NULL AND late.paid IS NOT NULL
    GROUP BY ALL
),
ratios AS (
    SELECT
        line_key,
        lag,
        CASE WHEN next_lag IS NULL THEN 1 WHEN before > 0 AND after > 0 THEN after / before END AS link
    FROM lags LEFT JOIN links USING (line_key, lag)
)
SELECT line_key, lag, link, if(bool_and(link IS NOT NULL) OVER later, product(link) OVER later, NULL) AS to_ultimate
FROM ratios
WINDOW later AS (PARTITION BY line_key ORDER BY lag DESC)
