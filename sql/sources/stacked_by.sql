-- Whether a column that is not mapped holds valuation dates. It gives the rows with an id, the claims, the distinct
-- pairs of claim and that column's value, and the most claims that one value has.
WITH pairs AS (
    SELECT hash({line}, {claim_id}) AS claim, {column} AS value
    FROM extract_cells
    WHERE NOT misfit AND NOT extract_is_missing({claim_id})
)
SELECT
    count(*),
    count(DISTINCT claim),
    count(DISTINCT (claim, value)),
    (SELECT coalesce(max(claims), 0) FROM (SELECT count(DISTINCT claim) AS claims FROM pairs GROUP BY value))
FROM pairs
