-- What a row says beside its claim. Rows that an earlier release read have none of it, and stay as they were read.

-- The row's sheet, in a workbook; and that sheet's place among those that were read, from 0.
ALTER TABLE extract_rows ADD COLUMN sheet VARCHAR;
ALTER TABLE extract_rows ADD COLUMN sheet_number INTEGER DEFAULT 0;
-- Its own valuation date, where the source has `as_of`.
ALTER TABLE extract_rows ADD COLUMN valued_on DATE;
-- The currency of `amount`, where the source has `currency`. Amounts are stored as delivered, and converted by each run.
ALTER TABLE extract_rows ADD COLUMN currency VARCHAR;
ALTER TABLE extract_rows ADD COLUMN event VARCHAR;

CREATE OR REPLACE VIEW loaded_rows AS
SELECT load_id, path AS file, extract_rows.*
FROM loads JOIN readings USING (sha256) JOIN extract_rows USING (reading_id);
