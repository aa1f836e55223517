-- The data of the development triangles: what each line and loss year looked like at each valuation date, in every
-- mode. A row counts and sums the claims that stood unchanged from the valuation `since` to the valuation `until`,
-- which is NULL if they still stand. A triangle's cell is the sum of the rows that stood at its date.
--
-- `reported` counts all claims. `claims` and `amount` are as the model sees them, since that is what the development
-- factors are applied to: restated, from the restated threshold up, and capped at the limit.
--
--   history      every readable row that was once the latest word on its claim, and those that voided one;
--                but for the claims of events that are removed
--   by_extract   for a claim with several rows, what each file says of it at each valuation
--   states       each claim's amount from one valuation to the next
--   restated     the same at the book's prices, and whether the model keeps it
WITH snapshot_dates AS (
    -- A snapshot gives way to the next one; or, where a later one is a history, to that one's first valuation.
    SELECT source, as_of, min(first_valuation) OVER later AS next_snapshot
    FROM (SELECT source, as_of, min(valued_on) AS first_valuation FROM rows WHERE mode = 'snapshot' GROUP BY ALL)
    WINDOW later AS (PARTITION BY source ORDER BY as_of ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING)
), last_words AS (
    -- A snapshot that a later one replaced is history. One that a file of its own date corrected is not.
    SELECT line_id, max(position) AS position
    FROM rows
    WHERE mode = 'snapshot'
    GROUP BY source, as_of, line_id
), history AS NOT MATERIALIZED (
    SELECT
        source, mode, position, least(valued_on, as_of) AS as_of, next_snapshot, line_id, id_line, claim_id, loss_date,
        amount,
        CASE mode WHEN 'snapshot' THEN position END AS snapshot,
        CASE WHEN claim_id IS NOT NULL THEN hash(source, snapshot, id_line, claim_id) END AS key
    FROM rows
    LEFT JOIN snapshot_dates USING (source, as_of)
    LEFT JOIN (SELECT *, true AS is_last_word FROM last_words) USING (line_id, position)
    WHERE problem IS NULL AND CASE mode WHEN 'snapshot' THEN is_last_word ELSE NOT replaced END
        AND hash(source, id_line, claim_id) NOT IN (SELECT hash(source, id_line, claim_id) FROM removed_claims)
        AND NOT EXISTS (
            FROM treated_days AS removed
            WHERE claim_id IS NULL AND treatment = 'remove' AND removed.line_id = rows.line_id AND day = loss_date
                AND code IS NOT DISTINCT FROM lower(event)
        )
    UNION ALL
    SELECT
        source, mode, position, valued_on, NULL, NULL, id_line, claim_id, NULL, NULL,
        CASE mode WHEN 'snapshot' THEN position END AS snapshot,
        hash(source, snapshot, id_line, claim_id)
    FROM voidings JOIN (SELECT position, mode FROM extracts) USING (position)
), recurring_keys AS (
    SELECT key FROM history WHERE key IS NOT NULL GROUP BY key HAVING count(*) > 1
), by_extract AS (
    -- As in the ledger: movements add up, and other rows of one file that share an id must agree.
    SELECT
        source, snapshot, id_line, claim_id, mode, position, as_of, next_snapshot,
        arg_min(line_id, loss_date) AS line_id,
        min(loss_date) AS loss_date,
        CASE mode WHEN 'transactions' THEN exact_sum(amount) ELSE min(amount) END AS amount
    FROM history SEMI JOIN recurring_keys USING (key)
    GROUP BY source, snapshot, id_line, claim_id, mode, position, as_of, next_snapshot
    HAVING mode = 'transactions'
        OR min(hash(history.line_id, history.loss_date, history.amount))
            = max(hash(history.line_id, history.loss_date, history.amount))
), states AS (
    SELECT source, line_id, loss_date, amount, as_of AS since, next_snapshot AS until
    FROM history ANTI JOIN recurring_keys USING (key)
    UNION ALL
    SELECT
        source,
        last_value(line_id IGNORE NULLS) OVER so_far,
        last_value(loss_date IGNORE NULLS) OVER so_far,
        CASE
            WHEN mode <> 'transactions' THEN amount
            -- A movement that is reversed leaves nothing, and not a rounding error.
            WHEN sum(amount) OVER so_far > 1e-11 * max(abs(amount)) OVER so_far THEN sum(amount) OVER so_far
        END,
        as_of,
        least(next_snapshot, lead(as_of) OVER so_far)
    FROM by_extract
    WINDOW so_far AS (PARTITION BY source, snapshot, id_line, claim_id ORDER BY as_of, position)
), restated AS (
    SELECT
        lines.line_id, source, end_month, year, since, until,
        states.amount > 0 AND states.amount >= threshold AND states.amount * price >= restated_threshold AS is_kept,
        as_modelled(states.amount, price, restated_threshold, claim_limit) AS amount
    FROM states
    JOIN lines USING (line_id)
    JOIN adjustments ON adjustments.line_id = lines.line_id AND year = year_of(loss_date, end_month)
)
SELECT
    line_id, source, end_month, year, since, until,
    count(*) AS reported,
    count(*) FILTER (is_kept) AS claims,
    exact_sum(CASE WHEN is_kept THEN amount END) AS amount
FROM restated
GROUP BY ALL
ORDER BY ALL;
