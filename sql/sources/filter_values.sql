-- Those of a filter's values that no cell of its column has.
SELECT value
FROM unnest($values::VARCHAR[]) AS stated(value)
WHERE extract_value_key(value) NOT IN (SELECT extract_value_key(cell) FROM (SELECT DISTINCT {cell} AS cell FROM extract_cells))
