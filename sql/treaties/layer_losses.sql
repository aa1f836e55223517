-- Each year's loss of one line's adjusted claims to the treaties' layers, which are numbered from 0 and may overlap.
-- `$prices` takes the claims on from the book's prices; one at the limit stays there. A layer and year without a loss
-- has no row.
WITH claims AS (
    SELECT year, as_modelled(adjusted, $prices, 0, claim_limit) AS adjusted
    FROM kept JOIN lines USING (line_id)
    WHERE line_id = $line_id
), layers AS (
    SELECT
        unnest(range(len($attachments::DOUBLE[]))) AS layer,
        unnest($attachments::DOUBLE[]) AS attachment,
        unnest($exhaustions::DOUBLE[]) AS exhaustion
)
SELECT layer, year, exact_sum(least(adjusted, exhaustion) - attachment) AS loss
FROM claims JOIN layers ON adjusted > attachment
GROUP BY layer, year;
