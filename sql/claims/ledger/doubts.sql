SELECT doubt, file, count(*) AS rows
FROM ledger JOIN extracts USING (position)
WHERE doubt IS NOT NULL
GROUP BY doubt, position, file
ORDER BY doubt, position;
