-- What leaves the database for each line: a count and a loss to each layer, for each year.
SELECT line_id, year, claim_count, list(loss ORDER BY layer) AS losses
FROM annual JOIN annual_layers USING (line_id, year)
GROUP BY line_id, year, claim_count
ORDER BY line_id, year;
