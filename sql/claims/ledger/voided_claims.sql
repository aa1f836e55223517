-- For sources with `keep` or `drop`: a claim whose latest word is left out must not live on in an earlier one.
-- That holds where the filter picks whole claims, as by their status. Where some file has rows of one claim on both
-- sides of it, the filter picks parts of claims, and the rows that it leaves out restate nothing.
INSERT INTO voidings
WITH words AS (
    SELECT
        source, id_line, claim_id, position, valued_on,
        bool_or(problem IS NULL) AS is_kept,
        bool_or(problem = 'left out by keep or drop') AS is_left_out
    FROM rows
    WHERE NOT replaced AND mode <> 'transactions' AND claim_id IS NOT NULL
    GROUP BY ALL
)
SELECT source, id_line, claim_id, position, valued_on
FROM words
WHERE is_left_out AND source NOT IN (SELECT source FROM words WHERE is_kept AND is_left_out);

UPDATE ledger
SET leads = false, set_aside = 'restated, and then left out by keep or drop', doubt = NULL
FROM (
    SELECT position, row_id
    FROM rows
    SEMI JOIN voidings
        ON voidings.source = rows.source AND voidings.claim_id = rows.claim_id
        AND voidings.id_line IS NOT DISTINCT FROM rows.id_line
        AND (voidings.valued_on, voidings.position) > (rows.valued_on, rows.position)
) AS voided
WHERE ledger.position = voided.position AND ledger.row_id = voided.row_id AND leads;
