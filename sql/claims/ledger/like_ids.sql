-- A check for double counting: ids that an earlier file has for the same line and date, but in another source, or in
-- another spelling (letter case, leading zeros, or the ".0" of a number). The amounts may differ, as they do in a
-- restatement. For each file, it gives the number of such ids and the first `other` file that has any of them.
WITH compared AS (
    SELECT position FROM extracts WHERE NOT replaced AND NOT allow_repeats QUALIFY count(*) OVER () > 1
), keyed AS NOT MATERIALIZED (
    SELECT source, position, claim_id, hash(line_id, loss_date, if(starts_with(id, '0'), ltrim(id, '0'), id)) AS key
    FROM (
        SELECT *, lower(if(ends_with(claim_id, '.0'), claim_id[:-3], claim_id)) AS id
        FROM rows SEMI JOIN compared USING (position)
        WHERE stands AND claim_id IS NOT NULL
    )
), alike AS (
    SELECT key FROM keyed GROUP BY key HAVING min(hash(source, claim_id)) < max(hash(source, claim_id))
), arrivals AS (
    SELECT key, min(position) AS position, min(min(position)) OVER (PARTITION BY key) AS other
    FROM keyed SEMI JOIN alike USING (key)
    GROUP BY key, source, claim_id
)
SELECT arrivals.position, min(other) AS other, count(*) AS repeated
FROM arrivals
JOIN extracts AS later ON later.position = arrivals.position
JOIN extracts AS earlier ON earlier.position = other
-- Two sources may read one file for different amounts.
WHERE other < arrivals.position AND (later.source = earlier.source OR later.file <> earlier.file)
GROUP BY arrivals.position
ORDER BY arrivals.position;
