-- Each line's unmapped causes, the costliest first.
SELECT line_id, cause, count(*) AS claim_count
FROM caused
WHERE outcome = 'unmapped'
GROUP BY line_id, cause
ORDER BY line_id, exact_sum(adjusted) DESC, cause;
