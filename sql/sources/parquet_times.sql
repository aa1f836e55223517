-- The times of day, in UTC, of a Parquet column of timestamps: the number of distinct timestamps, the earliest and the
-- latest time in minutes, and the number of distinct times. Local midnights show as one or two times.
WITH instants AS (
    SELECT DISTINCT {column}::TIMESTAMPTZ AS instant FROM read_parquet($path, hive_partitioning = false)
), timed AS (
    SELECT 60 * hour(instant) + minute(instant) + second(instant) / 60 AS minutes FROM instants
)
SELECT count(minutes), min(minutes), max(minutes), count(DISTINCT minutes) FROM timed
