-- The working tables of one run, which take it from the rows of the files to claims:
--
--   extracts   the files in use, in order
--   rows       every row of those files, with its line
--   ledger     what became of each row; filled by single_rows.sql, restated_claims.sql and transactions.sql
--   claims     one row for each claim
--
-- A source's `mode` says how its files combine. In 'snapshot' the last file replaces the others. In 'update' a later
-- file restates the claims that it holds. In 'transactions' the rows are movements, and add up.

-- Sums of doubles depend on the order of the rows, and so on the threads. Sums of decimals do not.
CREATE OR REPLACE MACRO exact_sum(x) AS coalesce(sum(x::DECIMAL(38, 15)), 0)::DOUBLE;

-- A year is named for the calendar year in which it ends.
CREATE OR REPLACE MACRO year_of(day, end_month) AS year(day) + (month(day) > end_month)::INTEGER;

-- The extracts in use. A later position is a later word on a claim.
CREATE OR REPLACE TABLE extracts (
    position INTEGER,
    source INTEGER,
    reading_id INTEGER,
    file VARCHAR,
    as_of DATE,
    is_dated BOOLEAN,       -- by a column or its name, rather than by the run that loaded it
    batch INTEGER,
    replaced BOOLEAN,       -- whole, by a correction or a later snapshot
    rows_read BIGINT,
    mode VARCHAR,
    id_scope VARCHAR,
    line_name VARCHAR,
    max_rejected DOUBLE,
    allow_repeats BOOLEAN
);

-- The line that each spelling means: "Motor" and "MOTOR" are one.
CREATE OR REPLACE TABLE spellings (spelling VARCHAR, line_id INTEGER);

-- The reader's reasons that exclude a row, such as "total row". Its other reasons reject it.
CREATE OR REPLACE TABLE not_claims (problem VARCHAR);

-- A row `stands` if it is a readable claim or movement, in a file that nothing has replaced.
CREATE OR REPLACE VIEW rows AS
SELECT
    extracts.*,
    r.row_number, r.claim_id, r.loss_date, r.amount, r.cause, r.problem, r.detail,
    spellings.line_id,
    -- A claim is (source, id_line, claim_id).
    CASE id_scope WHEN 'line' THEN spellings.line_id END AS id_line,
    NOT replaced AND r.problem IS NULL AS stands
FROM extract_rows AS r
JOIN extracts USING (reading_id)
LEFT JOIN spellings ON spellings.spelling = coalesce(extracts.line_name, r.line);

-- One entry for every row read.
CREATE OR REPLACE TABLE ledger (
    position INTEGER,
    row_number BIGINT,
    line_id INTEGER,        -- these four are the claim's; in transactions mode a row is only a part of one
    loss_date DATE,
    claim_amount DOUBLE,
    cause VARCHAR,
    amount DOUBLE,          -- the row's own
    leads BOOLEAN,          -- true for the one row of each claim that stands for it
    set_aside VARCHAR,      -- why the row is no part of any claim
    rejected BOOLEAN,
    doubt VARCHAR           -- something about the claim that deserves a finding
);

-- Each claim once, at its latest amount.
CREATE OR REPLACE VIEW claims AS
SELECT position, row_number, line_id, loss_date, claim_amount AS amount
FROM ledger
WHERE leads;
