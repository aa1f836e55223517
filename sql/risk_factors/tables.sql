-- Every spelling of a cause that is mapped.
CREATE OR REPLACE TEMP TABLE cause_factors (cause VARCHAR, factor VARCHAR);

-- The lines whose weights claims may move, each with the period whose claims its prior already holds.
CREATE OR REPLACE TEMP TABLE calibrated_lines (line_id INTEGER, claims_from DATE, claims_to DATE);

CREATE OR REPLACE TEMP TABLE observed_factors (line_id INTEGER, factor VARCHAR);
