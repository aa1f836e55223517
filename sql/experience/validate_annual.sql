-- Each line's number of claims and total loss by year, for the checks in expectations/annual.json.
SELECT line, year, claim_count, total_loss
FROM annual JOIN lines USING (line_id)
ORDER BY line_id, year;
