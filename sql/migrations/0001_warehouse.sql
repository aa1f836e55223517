-- One delivery of one file. The archive holds its bytes under the hash.
CREATE TABLE loads (
    load_id INTEGER NOT NULL,
    batch INTEGER NOT NULL,         -- loads of one run share a batch
    path VARCHAR NOT NULL,          -- relative to the workspace, where it is inside it
    sha256 VARCHAR NOT NULL,
    run_as_of DATE NOT NULL,        -- dates the extract if neither a column nor its name does
    loaded_at TIMESTAMP NOT NULL,   -- UTC
    withdrawn_at TIMESTAMP,
    withdrawal_note VARCHAR
);

-- One content read under one mapping. Rows without a reading are debris of a failed run, and are swept.
CREATE TABLE readings (
    reading_id INTEGER NOT NULL,
    sha256 VARCHAR NOT NULL,
    mapping_hash VARCHAR NOT NULL,
    facts VARCHAR NOT NULL          -- JSON: what the reader detected
);

-- Every row under the header of every file.
CREATE TABLE extract_rows (
    reading_id INTEGER NOT NULL,
    row_number BIGINT NOT NULL,     -- as a spreadsheet numbers it
    claim_id VARCHAR,
    line VARCHAR,
    loss_date DATE,                 -- a bare year is its first of January
    amount DOUBLE,
    cause VARCHAR,
    problem VARCHAR,                -- why the reader set the row aside
    detail VARCHAR                  -- for a rejected row: the column and the text that could not be read
);

-- The view for auditors: each row with its load and file.
CREATE VIEW loaded_rows AS
SELECT load_id, path AS file, extract_rows.*
FROM loads JOIN readings USING (sha256) JOIN extract_rows USING (reading_id);
