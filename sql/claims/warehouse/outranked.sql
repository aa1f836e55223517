-- Evidence that a file without a date is older than the dated files that it was put after. It gives a row for each
-- dated file that has losses after the undated one's last. `in_later_quarters` counts those in a later quarter, and
-- `overruled` counts the claims to which the undated file gives another date or amount.
WITH undated AS NOT MATERIALIZED (
    FROM extract_rows WHERE reading_id = $undated AND problem IS NULL
), reach AS (
    SELECT max(loss_date) AS last_day FROM undated WHERE loss_date <= $as_of
), dated AS NOT MATERIALIZED (
    FROM extract_rows WHERE reading_id IN (SELECT unnest($dated::INTEGER[])) AND problem IS NULL
), overruled AS (
    SELECT reading_id, count(*) AS overruled
    FROM dated
    SEMI JOIN undated ON $by_id AND undated.claim_id = dated.claim_id
        AND hash(undated.loss_date, undated.amount) <> hash(dated.loss_date, dated.amount)
    GROUP BY reading_id
), later AS (
    SELECT
        reading_id,
        count(*) FILTER (date_trunc('quarter', loss_date) > date_trunc('quarter', last_day)) AS in_later_quarters
    FROM dated, reach
    WHERE loss_date > last_day
    GROUP BY reading_id
)
SELECT reading_id, in_later_quarters, coalesce(overruled, 0) AS overruled
FROM later LEFT JOIN overruled USING (reading_id);
