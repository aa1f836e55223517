-- One line's kept claims, restated and not yet developed. One that was read at or above the limit is infinite,
-- since no factor moves it. Ordered, so that no sum of them depends on the threads.
SELECT year, CASE WHEN claim_amount >= claim_limit THEN 'infinity'::DOUBLE ELSE claim_amount * price END AS amount
FROM outcomes
JOIN lines USING (line_id)
JOIN adjustments USING (line_id, year)
WHERE line_id = $line_id AND reason IS NULL AND leads
ORDER BY ALL;
