-- A check for double counting. Rows that no id can match (claims without one, and movements) count again each time
-- they are delivered. For each file, `overlapping` counts its rows in the period that earlier files cover for their
-- line, `repeated` counts those of them that an earlier file has too, and `other` is the first such file.
WITH unmatched AS (
    SELECT source, position, line_id, loss_date, hash(claim_id, line_id, loss_date, amount) AS content
    FROM rows
    WHERE stands AND amount <> 0 AND NOT allow_repeats AND (claim_id IS NULL OR mode = 'transactions')
        AND source IN (SELECT source FROM extracts WHERE NOT replaced GROUP BY source HAVING count(*) > 1)
), earlier AS (
    SELECT
        source, position, line_id,
        min(min(loss_date)) OVER before AS first_day,
        max(max(loss_date)) OVER before AS last_day
    FROM unmatched
    GROUP BY source, position, line_id
    WINDOW before AS (PARTITION BY source, line_id ORDER BY position ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW)
), first_seen AS (
    SELECT source, content, min(position) AS first_position
    FROM unmatched
    GROUP BY source, content
    HAVING min(position) < max(position)
), counted AS (
    SELECT
        position,
        count(*) AS overlapping,
        count(*) FILTER (first_position < position) AS repeated,
        min(first_position) FILTER (first_position < position) AS other
    FROM unmatched
    JOIN earlier USING (source, position, line_id)
    LEFT JOIN first_seen USING (source, content)
    WHERE loss_date BETWEEN first_day AND last_day
    GROUP BY position
)
FROM counted ORDER BY position;
