-- Each line's loss to each layer in each year. A layer takes the part of each adjusted claim between its attachment
-- and its exhaustion, and its annual loss is the sum over the year's claims. Layer 0 is ground-up.
CREATE OR REPLACE TABLE annual_layers AS
WITH losses AS (
    SELECT line_id, year, layer, exact_sum(least(adjusted, exhaustion) - attachment) AS loss
    FROM kept JOIN layers USING (line_id)
    WHERE adjusted > attachment
    GROUP BY line_id, year, layer
)
SELECT line_id, year, 0 AS layer, adjusted_loss AS loss
FROM annual
UNION ALL
SELECT line_id, year, layer, coalesce(loss, 0)
FROM annual
JOIN layers USING (line_id)
LEFT JOIN losses USING (line_id, year, layer);
