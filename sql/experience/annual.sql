-- Each line's number of claims and total loss, for each year that counts. A year without claims is zero.
-- The loss is given three ways: as read, capped at the limit, and adjusted as the model sees it.
CREATE OR REPLACE TABLE annual AS
WITH years AS (
    SELECT line_id, unnest(range(first_year, last_year + 1)) AS year FROM lines
), totals AS (
    SELECT
        line_id, year,
        count(*) AS claim_count,
        exact_sum(amount) AS total_loss,
        exact_sum(capped) AS capped_loss,
        exact_sum(adjusted) AS adjusted_loss
    FROM kept
    GROUP BY line_id, year
)
SELECT
    line_id, year,
    coalesce(claim_count, 0) AS claim_count,
    coalesce(total_loss, 0) AS total_loss,
    coalesce(capped_loss, 0) AS capped_loss,
    coalesce(adjusted_loss, 0) AS adjusted_loss
FROM years LEFT JOIN totals USING (line_id, year);
