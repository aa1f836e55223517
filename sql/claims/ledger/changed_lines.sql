-- A check for double counting. Where an id is unique only within its line, a claim whose line was corrected becomes a
-- second claim. For each file and line, it counts the ids that the file brings to the line and that an earlier file
-- had under another.
WITH arrivals AS (
    SELECT source, claim_id, line_id, min(position) AS position
    FROM rows
    WHERE stands AND claim_id IS NOT NULL AND line_id IS NOT NULL AND id_scope = 'line' AND mode <> 'snapshot'
        AND source IN (
            SELECT source FROM extracts WHERE NOT replaced AND line_name IS NULL GROUP BY source HAVING count(*) > 1
        )
    GROUP BY source, claim_id, line_id
), shared AS (
    SELECT source, claim_id, min(position) AS first_position
    FROM arrivals
    GROUP BY source, claim_id
    HAVING min(position) < max(position)
)
SELECT position, line_id, count(*) AS claims
FROM arrivals JOIN shared USING (source, claim_id)
WHERE position > first_position
GROUP BY position, line_id
ORDER BY position, line_id;
