-- Each line's bounds, ground-up first, in the versions after $after that are older than the table `layers`.
SELECT version, line, list((attachment, coalesce(exhaustion, 'inf')) ORDER BY layer) AS bounds
FROM history.layer_cv
WHERE version > $after AND model = 'contagion' AND version NOT IN (SELECT version FROM history.layers)
    AND version NOT IN (SELECT version FROM internal.damage WHERE table_name = 'layers')
GROUP BY version, line
ORDER BY min(rowid);
