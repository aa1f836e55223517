-- Each year's loss of one line's adjusted claims to the treaties' layers, which are numbered from 0 and may overlap.
-- A layer and year without a loss has no row.
WITH layers AS (
    SELECT
        unnest(range(len($attachments::DOUBLE[]))) AS layer,
        unnest($attachments::DOUBLE[]) AS attachment,
        unnest($exhaustions::DOUBLE[]) AS exhaustion
)
SELECT layer, year, exact_sum(least(adjusted, exhaustion) - attachment) AS loss
FROM kept JOIN layers ON adjusted > attachment
WHERE line_id = $line_id
GROUP BY layer, year;
