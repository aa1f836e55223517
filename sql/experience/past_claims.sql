-- One line's claims in the years that count, as they were read. A forecast restates them to a year of its own, so
-- those that are under the threshold only at the book's prices are here too.
SELECT year::INTEGER AS year, claim_amount AS amount
FROM outcomes
WHERE line_id = $line_id AND leads AND (reason IS NULL OR reason = 'below the restated threshold');
