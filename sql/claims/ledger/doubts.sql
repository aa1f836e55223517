-- For each file, the number of rows under each doubt that the ledger noted:
--
--   same_date            another file of the same date gives the claim other values
--   repeated_rows        the file has the same claim twice, and it was counted once
--   movements_disagree   the claim's movements have loss dates in different years
SELECT doubt, position, file, count(*) AS rows
FROM ledger JOIN extracts USING (position)
WHERE doubt IS NOT NULL
GROUP BY doubt, position, file
ORDER BY doubt, position;
