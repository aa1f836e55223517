-- What became of every row read: for each file, the rows and the amount that were kept, excluded by a rule or
-- rejected as unreadable, with the reason. They add up to what the file holds.
SELECT
    position,
    CASE WHEN rejected THEN 'rejected' WHEN reason IS NULL THEN 'kept' ELSE 'excluded' END AS outcome,
    reason,
    count(*) AS row_count,
    exact_sum(amount) AS amount
FROM outcomes
GROUP BY position, rejected, reason
ORDER BY position, outcome <> 'kept', outcome, reason;
