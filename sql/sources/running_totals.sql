-- How the amounts of claims with several rows move from one row to the next, in a file's first rows: the steps, those
-- in which the amount stays, and those in which it rises. Valuations mostly stay or rise, and movements do not.
WITH amounts AS (
    SELECT {amount} AS amount, lag({amount}) OVER (PARTITION BY {line}, {claim_id} ORDER BY row_number) AS before
    FROM extract_cells
    WHERE row_number <= 20000 AND NOT misfit AND NOT extract_is_missing({claim_id})
)
SELECT count(*), count(*) FILTER (amount = before), count(*) FILTER (amount > before)
FROM amounts
WHERE before <> 0 AND amount IS NOT NULL
