SELECT DISTINCT cause FROM outcomes WHERE reason IS NULL AND leads AND cause IS NOT NULL LIMIT $most;
