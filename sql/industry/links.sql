-- Each line, with the lowest of its link ratios.
SELECT line, min(link) AS lowest_link, arg_min(lag, (link, lag)) FILTER (link IS NOT NULL) AS lag
FROM lines LEFT JOIN factors USING (line_key)
GROUP BY line_key, line
ORDER BY line_key
