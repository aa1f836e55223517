SELECT line, year, claim_count, total_loss
FROM annual JOIN lines USING (line_id)
ORDER BY line_id, year;
