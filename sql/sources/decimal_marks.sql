-- The decimal marks that some cells prove.
SELECT DISTINCT extract_decimal_mark(cell) AS mark
FROM unnest(from_json($cells, '["VARCHAR"]')) AS cells(cell)
WHERE mark IN ('.', ',')
