-- Every kept claim, as the model sees it, with the first rule that keeps it out of the weights.
CREATE OR REPLACE TEMP TABLE caused AS
SELECT
    line_id, cause, factor, adjusted,
    CASE
        WHEN cause IS NULL THEN 'no cause'
        WHEN factor IS NULL THEN 'unmapped'
        WHEN calibrated_lines.line_id IS NULL THEN 'not calibrated'
        WHEN loss_date BETWEEN claims_from AND claims_to THEN 'in the prior'
        WHEN observed_factors.factor IS NULL THEN 'not observed'
        ELSE 'counted'
    END AS outcome
FROM outcomes
JOIN (SELECT DISTINCT line_id, year, amount AS claim_amount, adjusted FROM kept) USING (line_id, year, claim_amount)
LEFT JOIN cause_factors USING (cause)
LEFT JOIN calibrated_lines USING (line_id)
LEFT JOIN observed_factors USING (line_id, factor)
WHERE reason IS NULL AND leads;
