-- The insurers that are not studied, by reason. One that has none of the study's years is incomplete.
SELECT line, if(year IS NULL, 'incomplete', reason) AS reason, count(DISTINCT insurer_key) AS insurers
FROM insurers
JOIN lines USING (line_key)
LEFT JOIN latest USING (line_key, insurer_key)
WHERE year IS NULL OR reason IS NOT NULL
GROUP BY ALL
ORDER BY line, insurers DESC, reason
