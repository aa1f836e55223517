-- Merges or removes the events of the lines that ask for it, in the ledger.
--
-- A merged event is like a claim made of movements: each of its rows keeps its own `amount`, and has the whole event's
-- loss and first day as those of its claim. Its cause is the one with the most loss.
CREATE OR REPLACE TABLE treated_days AS
SELECT line_id, day, event_days.code, in_windows, first_day, events.loss, treatment
FROM event_days
JOIN event_rules USING (line_id)
JOIN events USING (line_id)
WHERE treatment IS NOT NULL
    AND events.code IS NOT DISTINCT FROM event_days.code
    AND (events.code IS NOT NULL OR (in_windows AND NOT is_by_name))
    AND day BETWEEN first_day AND last_day
GROUP BY ALL;

UPDATE ledger
SET
    set_aside = if(treatment = 'remove', 'part of an event', NULL),
    leads = treatment = 'merge' AND stands_for_it,
    loss_date = first_day,
    claim_amount = loss
FROM (
    SELECT
        position, row_id, treatment, first_day, loss,
        row_number() OVER (
            PARTITION BY line_id, code, first_day ORDER BY leads DESC, loss_of_cause DESC, cause, position, row_id
        ) = 1 AS stands_for_it
    FROM (
        SELECT
            position, row_id, ledger.line_id, leads, cause, code, treatment, first_day, loss,
            sum(amount::DECIMAL(38, 15)) OVER (PARTITION BY ledger.line_id, code, first_day, cause) AS loss_of_cause
        FROM ledger
        JOIN extracts USING (position)
        JOIN event_sources USING (source)
        JOIN treated_days
            ON treated_days.line_id = ledger.line_id AND day = loss_date AND code IS NOT DISTINCT FROM lower(event)
            AND in_windows = (event IS NULL AND NOT has_periods)
        WHERE set_aside IS NULL AND claim_amount > 0
    )
) AS of_events
WHERE ledger.position = of_events.position AND ledger.row_id = of_events.row_id;

-- The chain ladder leaves these out at every valuation, also those from before they were known to be an event's.
CREATE OR REPLACE TABLE removed_claims AS
SELECT DISTINCT source, id_line, claim_id
FROM rows SEMI JOIN (FROM ledger WHERE set_aside = 'part of an event') USING (position, row_id)
WHERE claim_id IS NOT NULL;
