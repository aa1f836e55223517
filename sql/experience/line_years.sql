-- What leaves the database for each line: a count, a total as read and a loss to each layer, for each year.
SELECT line_id, year, claim_count, total_loss, capped_loss, list(loss ORDER BY layer) AS losses
FROM annual JOIN annual_layers USING (line_id, year)
GROUP BY line_id, year, claim_count, total_loss, capped_loss
ORDER BY line_id, year;
