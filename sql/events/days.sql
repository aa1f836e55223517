-- Each line's claims and loss by day, and by the event that a column names.
-- Windows are sought only `in_windows`: among the claims that have a day, and no such name.
CREATE OR REPLACE TABLE event_days AS
SELECT
    line_id,
    loss_date AS day,
    lower(event) AS code,
    min(event) AS name,
    event IS NULL AND NOT has_periods AS in_windows,
    is_named,
    has_periods,
    count(*) AS claims,
    exact_sum(claim_amount) AS loss
FROM ledger
JOIN extracts USING (position)
JOIN event_sources USING (source)
WHERE leads AND claim_amount > 0 AND loss_date IS NOT NULL AND line_id IS NOT NULL
GROUP BY line_id, day, code, in_windows, is_named, has_periods;
