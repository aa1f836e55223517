-- What the chain ladder needs for each line and lag: the paid losses at that lag and the next, summed over every
-- insurer and year that has both. The last lag has no next, and a line without lags has one row of NULLs.
WITH pairs AS (
    SELECT early.line_key, early.lag, sum(early.paid)::DOUBLE AS before, sum(late.paid)::DOUBLE AS after
    FROM grid AS early
    JOIN grid AS late USING (line_key, insurer_key, year)
    WHERE late.lag = early.next_lag AND early.paid IS NOT NULL AND late.paid IS NOT NULL
    GROUP BY ALL
)
SELECT line_key, line, lag, coalesce(before, 0) AS before, coalesce(after, 0) AS after
FROM lines
LEFT JOIN lags USING (line_key)
LEFT JOIN pairs USING (line_key, lag)
ORDER BY line_key, lag
