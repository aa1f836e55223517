-- Each way in which these files spell a line of business, with its number of rows, the commonest first.
-- The limit keeps a wrongly mapped column from filling memory.
SELECT line AS spelling, count(*) AS rows
FROM extract_rows
WHERE reading_id IN (SELECT unnest($readings::INTEGER[])) AND line IS NOT NULL AND problem IS NULL
GROUP BY line
ORDER BY rows DESC, line
LIMIT 100000;
