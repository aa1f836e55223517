-- Whether a file with several valuation dates is a history, with a row for each claim and valuation.
-- `revalued` counts the ids that have several valuations. `unchanged` counts the rows that repeat their claim's line,
-- date and amount at another valuation, as a history's do once a claim has settled.
WITH valued AS NOT MATERIALIZED (
    FROM extract_rows WHERE reading_id = $reading_id AND problem IS NULL AND valued_on IS NOT NULL
), by_claim AS (
    SELECT min(valued_on) < max(valued_on) AS is_revalued FROM valued WHERE claim_id IS NOT NULL GROUP BY claim_id, line
), by_content AS (
    SELECT count(DISTINCT valued_on) - 1 AS repeats
    FROM valued
    WHERE amount <> 0
    GROUP BY claim_id, line, loss_date, amount
)
SELECT
    (SELECT count(*) FROM by_claim WHERE is_revalued) AS revalued,
    (SELECT coalesce(sum(repeats), 0) FROM by_content) AS unchanged,
    (SELECT list(DISTINCT valued_on ORDER BY valued_on) FROM valued) AS days
