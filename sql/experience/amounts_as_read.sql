-- One line's distinct amounts before any adjustment, with the number of claims at each, and whether restating or
-- developing moved any of them. Many claims at one amount may be a policy limit or a standard reserve.
SELECT amount, count(*) AS claims, bool_or(adjusted <> capped) AS is_moved
FROM kept
WHERE line_id = $line_id
GROUP BY amount
ORDER BY amount;
