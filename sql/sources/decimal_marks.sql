-- The decimal marks that a list of cells proves: 12,50 proves a comma and 12.50 a point, but 1,234 proves neither.
-- It is asked of a file's other columns when its amounts could be read either way.
SELECT DISTINCT extract_decimal_mark(cell) AS mark
FROM unnest(from_json($cells, '["VARCHAR"]')) AS cells(cell)
WHERE mark IN ('.', ',')
