-- The working tables in which events are found. The run fills all but the last.

-- For each source: whether a column names its events, and whether its losses have only periods for dates.
CREATE OR REPLACE TABLE event_sources (source INTEGER, is_named BOOLEAN, has_periods BOOLEAN);

-- For each line: the length of its windows, what is to be done with its events, and whether those are the named ones.
-- Where they are, windows are sought only to warn of them.
CREATE OR REPLACE TABLE event_rules (line_id INTEGER, days INTEGER, treatment VARCHAR, is_by_name BOOLEAN);

-- The fewest claims that make an event of the window that begins on a day. Day 1 is 1 January of the year 1.
CREATE OR REPLACE TABLE event_thresholds (line_id INTEGER, ordinal INTEGER, fewest_claims BIGINT);

-- `code` is the name without its case, and is NULL for a window.
CREATE OR REPLACE TABLE events (
    line_id INTEGER, code VARCHAR, name VARCHAR, first_day DATE, last_day DATE, claim_count BIGINT, loss DOUBLE
);
