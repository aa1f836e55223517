-- The claims that pass every rule, one row each. `amount` is as read, and `capped` is that up to the limit.
-- `adjusted` is what the model sees: restated to the book's prices, developed, and then capped.
CREATE OR REPLACE TABLE kept AS
SELECT
    line_id,
    year::INTEGER AS year,
    claim_amount AS amount,
    least(claim_amount, claim_limit) AS capped,
    as_modelled(claim_amount, price * size, restated_threshold, claim_limit) AS adjusted
FROM outcomes
JOIN lines USING (line_id)
JOIN adjustments USING (line_id, year)
WHERE reason IS NULL AND leads;
