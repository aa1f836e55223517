-- One row for each line, for the checks in expectations/annual.json. The kept claims are summed afresh and another way,
-- and the annual figures must leave none of their number or loss unaccounted for. It also gives the share of the loss
-- that falls in the layers, and, from 30 claims on, the share of the largest claim.
WITH from_claims AS (
    SELECT line_id, count(*) AS claims, fsum(amount) AS loss, fsum(adjusted) AS adjusted, max(adjusted) AS largest
    FROM kept
    GROUP BY line_id
), from_years AS (
    SELECT line_id, sum(claim_count) AS claims, fsum(total_loss) AS loss
    FROM annual
    GROUP BY line_id
), from_layers AS (
    SELECT line_id, fsum(loss) AS loss
    FROM annual_layers
    WHERE layer > 0
    GROUP BY line_id
)
SELECT
    line,
    from_claims.claims - coalesce(from_years.claims, 0) AS claims_unaccounted,
    1 - coalesce(from_years.loss, 0) / from_claims.loss AS loss_unaccounted,
    from_layers.loss / from_claims.adjusted AS layered_share,
    CASE WHEN from_claims.claims >= 30 THEN largest / from_claims.adjusted END AS largest_claim_share
FROM from_claims
JOIN lines USING (line_id)
LEFT JOIN from_years USING (line_id)
LEFT JOIN from_layers USING (line_id)
ORDER BY line_id;
