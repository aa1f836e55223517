-- The events that a column names. Names and codes come round again, so a pause of over $longest_pause days begins
-- another event. Where losses have only periods, a name in two neighbouring years is one event, and in more is one a year.
INSERT INTO events
WITH days AS (
    SELECT line_id, code, day, min(name) AS name, bool_or(has_periods) AS has_periods, sum(claims) AS claims, exact_sum(loss) AS loss
    FROM event_days
    WHERE code IS NOT NULL
    GROUP BY line_id, code, day
), paused AS (
    SELECT
        *,
        day - lag(day) OVER (of_code ORDER BY day) > $longest_pause
            AND NOT (has_periods AND max(day) OVER of_code - min(day) OVER of_code <= 366) AS begins_anew
    FROM days
    WINDOW of_code AS (PARTITION BY line_id, code)
), numbered AS (
    SELECT *, count(*) FILTER (begins_anew) OVER (PARTITION BY line_id, code ORDER BY day) AS recurrence FROM paused
)
SELECT
    line_id,
    code,
    min(name) || if(count(*) OVER (PARTITION BY line_id, code) > 1, ' ' || min(day)::VARCHAR, ''),
    min(day),
    max(day),
    sum(claims),
    exact_sum(loss)
FROM numbered
GROUP BY line_id, code, recurrence;
