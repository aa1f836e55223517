-- The events that reach into their lines' counted years, the costliest first, each with all that its line cost in those.
WITH line_losses AS (
    SELECT line_id, exact_sum(loss) AS line_loss
    FROM event_days JOIN lines USING (line_id)
    WHERE year_of(day, end_month) BETWEEN first_year AND last_year
    GROUP BY line_id
)
SELECT line_id, name, code IS NOT NULL AS is_named, first_day, last_day, claim_count, loss, line_loss,
    year_of(first_day, end_month) AS year
FROM events JOIN lines USING (line_id) JOIN line_losses USING (line_id)
WHERE year <= last_year AND year_of(last_day, end_month) >= first_year
ORDER BY line_id, loss DESC, first_day, name;
