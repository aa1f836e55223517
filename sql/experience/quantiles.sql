-- For default layers. Discrete quantiles do not depend on the order of the rows.
SELECT line_id, count(*) AS claims, quantile_disc(adjusted, $levels) AS quantiles
FROM kept
WHERE line_id IN (SELECT unnest($lines::INTEGER[]))
GROUP BY line_id;
