-- A list of cells as numbers, under whichever decimal mark more of them need. A missing one is 0.
WITH cells AS (
    SELECT unnest(texts) AS cell, generate_subscripts(texts, 1) AS place
    FROM (SELECT from_json($cells, '["VARCHAR"]') AS texts)
), marked AS (
    SELECT *, count(*) FILTER (mark = ',') OVER () > count(*) FILTER (mark = '.') OVER () AS has_comma
    FROM (SELECT *, extract_decimal_mark(cell) AS mark FROM cells)
)
SELECT coalesce(if(has_comma, extract_number_with_comma(cell), extract_number_with_point(cell)), 0) AS number
FROM marked
ORDER BY place
