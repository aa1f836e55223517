-- The claims that the model sees.
CREATE OR REPLACE TABLE kept AS
SELECT line_id, year::INTEGER AS year, claim_amount AS amount
FROM outcomes
WHERE reason IS NULL AND leads;
