-- The first of three steps that fill the ledger. It enters each row that needs no comparing with others: a claim
-- whose id occurs once or that has no id, and a row that is unreadable, is no claim, or is in a replaced file.
-- That is most rows. Those whose id is in `recurring` are left for the other two steps.
CREATE OR REPLACE TABLE recurring AS
SELECT
    hash(source, id_line, claim_id) AS key,
    -- Each file sets one of 64 flags. Where as many flags are set as there are rows, no file has the id twice.
    bit_count(bit_or(1::UBIGINT << (position % 64)::UBIGINT)) < count(*) AS may_recur_in_a_file
FROM rows
WHERE stands AND claim_id IS NOT NULL
GROUP BY key
HAVING count(*) > 1;

INSERT INTO ledger BY NAME
SELECT
    position, row_id, line_id, loss_date, cause, event, amount,
    amount AS claim_amount,
    stands AS leads,
    CASE WHEN replaced THEN 'superseded by a later extract' ELSE problem END AS set_aside,
    NOT stands AND NOT replaced AND problem NOT IN (FROM not_claims) AS rejected
FROM rows
LEFT JOIN recurring ON key = hash(source, id_line, claim_id)
WHERE NOT stands OR claim_id IS NULL OR key IS NULL;
