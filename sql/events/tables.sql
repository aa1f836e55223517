-- The working tables in which events are found. The run fills `event_sources` and `event_rules`.

-- For each source: whether a column names its events, and whether its losses have only periods for dates.
CREATE OR REPLACE TABLE event_sources (source INTEGER, is_named BOOLEAN, has_periods BOOLEAN);

-- For each line: its window, the fewest claims that make one an event, and what is to be done with its events.
-- `fewest_claims` is NULL where no windows are sought.
CREATE OR REPLACE TABLE event_rules (line_id INTEGER, days INTEGER, fewest_claims BIGINT, treatment VARCHAR);

-- `code` is the name without its case, and is NULL for a window.
CREATE OR REPLACE TABLE events (
    line_id INTEGER, code VARCHAR, name VARCHAR, first_day DATE, last_day DATE, claim_count BIGINT, loss DOUBLE
);
