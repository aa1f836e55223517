-- For each line: whether some of its claims come with a column of events, and whether some have only periods for dates.
SELECT line_id, bool_or(is_named) AS is_named, bool_or(has_periods) AS has_periods FROM event_days GROUP BY line_id;
