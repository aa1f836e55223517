-- Quantiles of the adjusted claims, from which a line that states no layers gets its default ones.
-- Each is an actual claim's amount, and so does not depend on the order of the rows.
SELECT line_id, count(*) AS claims, quantile_disc(adjusted, $levels) AS quantiles
FROM kept
WHERE line_id IN (SELECT unnest($lines::INTEGER[]))
GROUP BY line_id;
