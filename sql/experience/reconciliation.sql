SELECT
    position,
    CASE WHEN rejected THEN 'rejected' WHEN reason IS NULL THEN 'kept' ELSE 'excluded' END AS outcome,
    reason,
    count(*) AS row_count,
    exact_sum(amount) AS amount
FROM outcomes
GROUP BY position, rejected, reason
ORDER BY position, outcome <> 'kept', outcome, reason;
