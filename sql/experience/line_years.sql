-- The annual figures that each line is fitted to: for each year, the number of claims, their total as read and as
-- capped, and a list of the losses to the layers, ground-up first.
SELECT line_id, year, claim_count, total_loss, capped_loss, list(loss ORDER BY layer) AS losses
FROM annual JOIN annual_layers USING (line_id, year)
GROUP BY line_id, year, claim_count, total_loss, capped_loss
ORDER BY line_id, year;
