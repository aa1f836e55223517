-- One round of the search for events by their dates, which is repeated until it adds none.
--
-- A window begins on a day with claims, lasts the line's `days`, and stops short of any event found so far. Of those
-- with enough claims, each becomes an event that has more loss than all that it overlaps. That comes to the same as
-- taking the heaviest window, then the heaviest of those that are left, and so on.
INSERT INTO events
WITH free_days AS (
    SELECT line_id, day, sum(claims) AS claims, exact_sum(own.loss) AS loss, any_value(earlier.first_day) AS stretch
    FROM event_days AS own
    ASOF LEFT JOIN (SELECT line_id AS of_line, first_day, last_day FROM events WHERE code IS NULL) AS earlier
        ON line_id = of_line AND day >= earlier.first_day
    WHERE in_windows AND (earlier.last_day IS NULL OR day > earlier.last_day)
    GROUP BY line_id, day
), windows AS (
    SELECT
        line_id, days,
        day AS first_day,
        max(day) OVER ahead AS last_day,
        sum(claims) OVER ahead AS claim_count,
        sum(loss::DECIMAL(38, 15)) OVER ahead AS loss
    FROM free_days
    JOIN event_rules USING (line_id)
    JOIN lines USING (line_id)
    JOIN (SELECT line_id, DATE '0001-01-01' + ordinal - 1 AS day, fewest_claims FROM event_thresholds) USING (line_id, day)
    WINDOW ahead AS (
        PARTITION BY line_id, stretch ORDER BY day - DATE '2000-01-01' RANGE BETWEEN CURRENT ROW AND days - 1 FOLLOWING
    )
    -- A stray claim just before the year's end must not take a storm that came after it into the old year.
    QUALIFY claim_count >= fewest_claims
        AND (year_of(day, end_month) = year_of(last_day, end_month) OR claims >= 0.05 * claim_count)
), spread AS (
    SELECT *, first_day + unnest(range(last_day - first_day + 1))::INTEGER AS day FROM windows
), compared AS (
    SELECT *, row_number() OVER (PARTITION BY line_id, day ORDER BY loss DESC, first_day) AS place FROM spread
)
SELECT line_id, NULL, first_day::VARCHAR, first_day, last_day, claim_count, loss::DOUBLE
FROM compared
GROUP BY line_id, first_day, last_day, claim_count, loss
HAVING max(place) = 1;
