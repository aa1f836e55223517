-- The claims by factor and outcome. Squares are summed in units of the group's largest claim, which keeps them
-- within the decimals that make a sum exact.
WITH units AS (
    SELECT line_id, outcome, max(adjusted) AS unit FROM caused GROUP BY line_id, outcome
)
SELECT
    line_id, factor, outcome,
    count(*) AS claim_count,
    exact_sum(adjusted) AS amount,
    exact_sum((adjusted / unit) ** 2) * unit ** 2 AS squares
FROM caused JOIN units USING (line_id, outcome)
GROUP BY line_id, factor, outcome, unit
ORDER BY line_id, outcome, factor;
