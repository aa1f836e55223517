-- Whether a new file under an old name corrects the old one or follows it. It gives the share of the old rows that
-- the new file repeats, and whether its losses reach a later quarter.
-- Rows match on their id, on their date and line, or on their id, date and amount, as $match_on says.
WITH keys AS (
    SELECT
        CASE $match_on
            WHEN 'id' THEN hash(coalesce(claim_id, loss_date::VARCHAR))
            WHEN 'date' THEN hash(loss_date, lower(line))
            ELSE hash(claim_id, loss_date, amount)
        END AS key,
        count(*) FILTER (reading_id = $old) AS old_rows,
        count(*) FILTER (reading_id = $new) AS new_rows,
        max(loss_date) FILTER (reading_id = $old) AS old_latest,
        max(loss_date) FILTER (reading_id = $new) AS new_latest
    FROM extract_rows
    WHERE reading_id IN ($old, $new) AND problem IS NULL
    GROUP BY key
)
SELECT
    coalesce(sum(least(old_rows, new_rows)) / nullif(sum(old_rows), 0), 1) AS repeated,
    coalesce(date_trunc('quarter', max(new_latest)) > date_trunc('quarter', max(old_latest)), false) AS later_quarter
FROM keys;
