-- The tables that results.duckdb holds besides the results: the record of which version was made current and when,
-- and notes of how far the file is up to date and of what it lacks.
CREATE SCHEMA history;

CREATE TABLE history.promotions (
    version BIGINT, previous BIGINT, promoted_at TIMESTAMP, promoted_by VARCHAR, note VARCHAR
);
COMMENT ON TABLE history.promotions IS 'Each change of the current version.';
COMMENT ON COLUMN history.promotions.version IS 'The version that became current.';
COMMENT ON COLUMN history.promotions.previous IS 'The version that was current before.';
COMMENT ON COLUMN history.promotions.promoted_at IS 'When, in UTC.';
COMMENT ON COLUMN history.promotions.promoted_by IS 'The user who promoted it, or "run" for a run that published it.';
COMMENT ON COLUMN history.promotions.note IS 'The reason given.';

CREATE SCHEMA internal;

CREATE TABLE internal.state (format_version BIGINT, latest BIGINT, promotions BIGINT);
COMMENT ON TABLE internal.state IS 'The state of current.json that this file was built from.';
COMMENT ON COLUMN internal.state.format_version IS 'The format of the published folder.';
COMMENT ON COLUMN internal.state.latest IS 'The highest version.';
COMMENT ON COLUMN internal.state.promotions IS 'The number of promotions.';

CREATE TABLE internal.damage (version BIGINT, table_name VARCHAR);
COMMENT ON TABLE internal.damage IS 'The tables that were left out, since their files were not as published.';
COMMENT ON COLUMN internal.damage.version IS 'The version, which is not in the star.';
COMMENT ON COLUMN internal.damage.table_name IS 'The table.';
