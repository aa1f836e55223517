-- How two readings of one file differ: the rows that are a claim in one and another claim, or none, in the other; and
-- what the claims of each come to.
WITH claims AS NOT MATERIALIZED (
    SELECT reading_id, row_number, amount, hash(claim_id, line, loss_date, amount) AS content
    FROM extract_rows
    WHERE reading_id IN ($old, $new) AND problem IS NULL AND amount <> 0
)
SELECT
    (SELECT count(*) FROM (
        SELECT row_number FROM claims GROUP BY row_number HAVING count(*) = 1 OR min(content) < max(content)
    )) AS rows,
    coalesce(sum(amount) FILTER (reading_id = $old), 0) AS amount_before,
    coalesce(sum(amount) FILTER (reading_id = $new), 0) AS amount
FROM claims;
