-- One line's kept claims, restated to the book's prices and not yet developed. One that was read at or above the limit
-- is given as infinite, since no development factor moves it. They are sorted, so that their sums never vary.
SELECT year, CASE WHEN claim_amount >= claim_limit THEN 'infinity'::DOUBLE ELSE claim_amount * price END AS amount
FROM outcomes
JOIN lines USING (line_id)
JOIN adjustments USING (line_id, year)
WHERE line_id = $line_id AND reason IS NULL AND leads
ORDER BY ALL;
