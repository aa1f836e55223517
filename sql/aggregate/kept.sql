-- The claims that the model sees: as read, and restated, developed and capped. One that was at the limit stays there.
CREATE OR REPLACE TABLE kept AS
SELECT
    line_id,
    year::INTEGER AS year,
    claim_amount AS amount,
    CASE
        WHEN claim_amount >= claim_limit THEN claim_limit
        ELSE least(greatest(claim_amount * price * size, restated_threshold), claim_limit)
    END AS adjusted
FROM outcomes
JOIN lines USING (line_id)
JOIN factors USING (line_id, year)
WHERE reason IS NULL AND leads;
