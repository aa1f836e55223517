-- Claims by day. One of any amount shows that the source covers its day; only `counted` ones set a line's rate.
SELECT
    source,
    coalesce(line_id, -1) AS line_id,
    loss_date - DATE '0001-01-01' + 1 AS day,
    count(*) AS claims,
    count(*) FILTER (amount > 0 AND amount >= threshold) AS counted
FROM claims
JOIN extracts USING (position)
LEFT JOIN thresholds USING (line_id)
WHERE loss_date IS NOT NULL
GROUP BY ALL;
