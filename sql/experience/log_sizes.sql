-- For fitting a trend in claim sizes, before any claim is restated. For each year of one line: the number of claims,
-- the mean logarithm of their capped amounts, and the sum of the squared deviations from that mean.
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
