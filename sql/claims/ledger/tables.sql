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
    allow_repeats BOOLEAN,
    is_history BOOLEAN,     -- it has a row for each claim and valuation
    cutoff DATE,            -- the run's as-of date, after which a history's valuations do not count
    year_end_month INTEGER, -- for the years of exchange rates
    sheets VARCHAR[],       -- those read, where the workbook has several
    first_table INTEGER,    -- the number of tables, which are files or sheets, in the extracts before it
    id_advice VARCHAR       -- what to do about rows that share an id
);

-- What one unit of a currency, as the rows spell it, is worth in each year. Year 0 stands for rows without a date.
CREATE OR REPLACE TABLE rates (spelling VARCHAR, year INTEGER, rate DOUBLE);

-- A row's id is its number, plus this much for each sheet before its own.
CREATE OR REPLACE MACRO rows_per_sheet() AS 1000000000::BIGINT;

-- The line that each spelling means in each source: "Motor" and "MOTOR" are one.
CREATE OR REPLACE TABLE spellings (source INTEGER, spelling VARCHAR, line_id INTEGER);

-- The reader's reasons that exclude a row, such as "total row". Its other reasons reject it.
CREATE OR REPLACE TABLE not_claims (problem VARCHAR);

-- A row `stands` if it is a readable claim or movement, in a file that nothing has replaced.
-- Its amount is in the study's currency. It is valued at its extract's date, or in a history at its own.
CREATE OR REPLACE VIEW rows AS
SELECT *, NOT replaced AND problem IS NULL AS stands
FROM (
    SELECT
        extracts.*,
        r.sheet_number * rows_per_sheet() + r.row_number AS row_id,
        r.claim_id, r.loss_date, r.cause, r.event, r.detail,
        r.amount * if(r.currency IS NULL, 1, rate) AS amount,
        if(is_history, r.valued_on, as_of) AS valued_on,
        CASE
            WHEN NOT is_history THEN r.problem
            WHEN r.valued_on > cutoff THEN 'valued after the as-of date'
            WHEN r.valued_on IS NULL AND r.problem IS NULL AND r.amount <> 0 THEN 'missing valuation date'
            ELSE r.problem
        END AS problem,
        spellings.line_id,
        -- A claim is (source, id_line, claim_id).
        CASE id_scope WHEN 'line' THEN spellings.line_id END AS id_line
    FROM extract_rows AS r
    JOIN extracts USING (reading_id)
    LEFT JOIN spellings ON spellings.source = extracts.source AND spellings.spelling = coalesce(line_name, r.line)
    LEFT JOIN rates ON rates.spelling = r.currency AND rates.year = coalesce(year_of(r.loss_date, year_end_month), 0)
);

-- The rows that restate a claim as one that `keep` or `drop` leaves out, as when it has become void.
CREATE OR REPLACE TABLE voidings (source INTEGER, id_line INTEGER, claim_id VARCHAR, position INTEGER, valued_on DATE);

-- A row's sheet, or NULL unless its workbook has several.
CREATE OR REPLACE MACRO sheet_of(sheets, row_id) AS sheets[row_id // rows_per_sheet() + 1];

-- One entry for every row read.
CREATE OR REPLACE TABLE ledger (
    position INTEGER,
    row_id BIGINT,
    line_id INTEGER,        -- these five are the claim's; in transactions mode a row is only a part of one
    loss_date DATE,
    claim_amount DOUBLE,
    cause VARCHAR,
    event VARCHAR,
    amount DOUBLE,          -- the row's own
    leads BOOLEAN,          -- true for the one row of each claim that stands for it
    set_aside VARCHAR,      -- why the row is no part of any claim
    rejected BOOLEAN,
    doubt VARCHAR           -- something about the claim that deserves a finding
);

-- Each claim once, at its latest amount.
CREATE OR REPLACE VIEW claims AS
SELECT position, row_id, line_id, loss_date, claim_amount AS amount
FROM ledger
WHERE leads;
