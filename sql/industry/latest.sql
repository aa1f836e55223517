-- Each insurer's years of the study at their latest valuation, and the reason if it is left out.
CREATE TEMP TABLE latest AS
WITH valued AS (
    SELECT
        line_key,
        insurer_key,
        year,
        max(lag) AS lag,
        any_value(paid) FILTER (is_latest) AS paid,
        arg_max(premium, lag) AS premium
    FROM grid
    WHERE year BETWEEN $first_year AND $last_year
    GROUP BY ALL
)
SELECT
    *,
    CASE
        WHEN bool_or(paid IS NULL) OVER own THEN 'incomplete'
        WHEN min(coalesce(premium, 0)) OVER own <= 0 THEN 'no_premium'
        WHEN min(premium) OVER own < $minimum_premium THEN 'small_premium'
        WHEN min(paid) OVER own < 0 THEN 'negative_paid'
        WHEN max(paid) OVER own = 0 THEN 'no_losses'
    END AS reason
FROM valued
WINDOW own AS (PARTITION BY line_key, insurer_key)
