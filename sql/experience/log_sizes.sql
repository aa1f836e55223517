-- For a fitted price index: the logarithms of one line's claims by year, before any is restated.
SELECT
    year,
    count(*) AS claims,
    exact_sum(size) / claims AS mean,
    greatest(exact_sum(size * size) - claims * mean * mean, 0) AS squares
FROM (
    SELECT year, ln(least(claim_amount, claim_limit)) AS size
    FROM outcomes JOIN lines USING (line_id)
    WHERE line_id = $line_id AND reason IS NULL AND leads
)
GROUP BY year;
