-- The studied insurers together, by accident year.
SELECT
    line,
    year,
    sum(premium)::DOUBLE AS premium,
    sum(paid)::DOUBLE AS paid,
    to_ultimate,
    sum(paid)::DOUBLE * to_ultimate / sum(premium)::DOUBLE AS loss_ratio
FROM latest
JOIN development USING (line_key, lag)
JOIN lines USING (line_key)
WHERE reason IS NULL
GROUP BY line, year, to_ultimate
ORDER BY line, year
