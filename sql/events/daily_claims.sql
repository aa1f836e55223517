-- The claims among which windows are sought, by line and day. Day 1 is 1 January of the year 1.
-- Systems that know only the month write its first, middle or last day.
SELECT
    line_id,
    day - DATE '0001-01-01' + 1 AS ordinal,
    sum(claims)::BIGINT AS claims,
    dayofmonth(day) IN (1, 15) OR day = last_day(day) AS stands_for_a_month
FROM event_days
WHERE in_windows
GROUP BY line_id, day
ORDER BY line_id, day;
