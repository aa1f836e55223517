-- The first of three steps that fill the ledger. It enters each row that needs no comparing with others: a claim
-- whose id occurs once or that has no id, and a row that is unreadable, is no claim, or is in a replaced file.
-- That is most rows. Those whose id recurs are left in `recurring_rows` for the other two steps.
CREATE OR REPLACE TABLE recurring AS
SELECT hash(source, id_line, claim_id) AS key
FROM rows
WHERE stands AND claim_id IS NOT NULL
GROUP BY key
HAVING count(*) > 1;

CREATE OR REPLACE VIEW recurring_rows AS
SELECT rows.*
FROM rows SEMI JOIN recurring ON key = hash(source, id_line, claim_id)
WHERE stands AND claim_id IS NOT NULL;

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
