-- Each studied insurer's developed losses and premiums, by accident year.
SELECT
    line,
    insurer,
    insurer_name,
    list(year ORDER BY year) AS years,
    list(paid::DOUBLE * to_ultimate ORDER BY year) AS losses,
    list(premium::DOUBLE ORDER BY year) AS premiums
FROM latest
JOIN development USING (line_key, lag)
JOIN lines USING (line_key)
JOIN insurers USING (line_key, insurer_key)
WHERE reason IS NULL
GROUP BY line, insurer, insurer_name
-- By length first, so that numeric codes come in their numeric order.
ORDER BY line, length(insurer), lower(insurer)
