-- The causes of the kept claims as the extracts spell them, up to a limit.
SELECT DISTINCT cause FROM outcomes WHERE reason IS NULL AND leads AND cause IS NOT NULL LIMIT $most;
