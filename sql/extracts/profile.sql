-- What kind of values a column holds, over the first rows of a file.
WITH cells AS (
    SELECT row_number, if(extract_is_no_amount({cell}), NULL, {cell}) AS cell
    FROM extract_cells
    WHERE NOT misfit AND NOT coalesce(extract_is_blank(whole_row), false) AND row_number <= $most
)
SELECT
    count(*),
    count(cell),
    count(DISTINCT cell),
    count(*) FILTER (cell IS NOT NULL AND extract_decimal_mark(cell) <> 'none'),
    count(*) FILTER (regexp_matches(cell, '\d[.,]\d*[1-9]') AND extract_decimal_mark(cell) <> 'none'),
    (SELECT list(extract_date_text(cell)) FROM (FROM cells WHERE cell IS NOT NULL ORDER BY hash(row_number) LIMIT 200))
FROM cells
