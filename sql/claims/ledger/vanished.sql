-- The number of a source's claims that have disappeared since the last version: ids that had an amount in its
-- extracts, and that no extract now in use holds at all.
WITH before AS (
    SELECT DISTINCT r.claim_id, CASE $id_scope WHEN 'line' THEN spellings.line_id END AS id_line
    FROM extract_rows AS r
    JOIN readings USING (reading_id)
    LEFT JOIN spellings ON spellings.source = $source AND spellings.spelling = coalesce($line_name, r.line)
    WHERE sha256 IN (SELECT unnest($contents::VARCHAR[])) AND mapping_hash = $mapping_hash
        AND problem IS NULL AND claim_id IS NOT NULL AND amount <> 0
)
SELECT count(*) AS claims
FROM before
ANTI JOIN (FROM rows WHERE stands AND source = $source) AS now
    ON now.claim_id = before.claim_id AND now.id_line IS NOT DISTINCT FROM before.id_line;
