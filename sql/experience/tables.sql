-- The working tables that take a run from its claims to each line's annual figures. The run fills them from the
-- configuration and from what it finds in the claims. The view `outcomes`, at the end, applies them to every row.

-- The amount below which a line's claims are left out.
CREATE OR REPLACE TABLE thresholds (line_id INTEGER, threshold DOUBLE);

-- The lines under study, each with the years that count for it.
CREATE OR REPLACE TABLE lines (
    line_id INTEGER, line VARCHAR, threshold DOUBLE, first_year INTEGER, last_year INTEGER, end_month INTEGER,
    claim_limit DOUBLE
);

-- For each of those years: the multiplier to the book's prices, and the development of a claim's size.
CREATE OR REPLACE TABLE adjustments (line_id INTEGER, year INTEGER, price DOUBLE, size DOUBLE, restated_threshold DOUBLE);

-- A claim times a multiplier, between the threshold and the limit. One that was at the limit stays there.
CREATE OR REPLACE MACRO as_modelled(amount, multiplier, threshold, claim_limit) AS
    CASE WHEN amount >= claim_limit THEN claim_limit ELSE least(greatest(amount * multiplier, threshold), claim_limit) END;

-- Each line's layers, numbered from 1. The bounds apply to each claim.
CREATE OR REPLACE TABLE layers (line_id INTEGER, layer INTEGER, attachment DOUBLE, exhaustion DOUBLE);

-- Every row read, with the first rule that keeps it out. A row with no reason is kept.
CREATE OR REPLACE VIEW outcomes AS
SELECT
    ledger.*,
    year_of(loss_date, end_month) AS year,
    CASE
        WHEN set_aside IS NOT NULL THEN set_aside
        WHEN claim_amount IS NULL THEN 'blank amount'
        WHEN claim_amount = 0 THEN 'zero amount'
        WHEN claim_amount < 0 THEN 'negative amount'
        WHEN lines.line_id IS NULL THEN 'outside the lines'
        WHEN claim_amount < threshold THEN 'below the threshold'
        WHEN year_of(loss_date, end_month) NOT BETWEEN first_year AND last_year THEN 'outside the years'
        WHEN claim_amount * price < restated_threshold THEN 'below the restated threshold'
    END AS reason
FROM ledger
LEFT JOIN lines ON lines.line_id = ledger.line_id
LEFT JOIN adjustments ON adjustments.line_id = ledger.line_id AND adjustments.year = year_of(loss_date, end_month);
