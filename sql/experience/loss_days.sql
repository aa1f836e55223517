-- The number of claims on each day, by source and line, to tell which years the extracts cover in full.
-- A claim of any amount shows that the source covers its day; only `counted` ones set a line's rate.
-- Day 1 is 1 January of the year 1, and line -1 stands for claims without a line.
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
