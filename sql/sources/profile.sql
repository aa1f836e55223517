-- What kind of values each column of a new file holds, to guess which are its dates and amounts. Over about $sample
-- rows spread through the file, it counts for each column: the rows, the filled cells, the distinct values, the
-- numbers, and the numbers with a fraction. Last come the first 200 values, to be tried as dates.
WITH cells AS (
    SELECT row_number, unnest(range(1, $columns + 1)) AS place, unnest([{cells}]) AS cell
    FROM extract_cells
    WHERE hash(row_number) % $rows < $sample
        AND NOT misfit AND NOT coalesce(extract_is_blank(whole_row), false)
), marked AS (
    SELECT row_number, place, if(extract_is_no_amount(cell), NULL, cell) AS value,
        extract_decimal_mark(cell) <> 'none' AS is_number
    FROM cells
)
SELECT
    count(*),
    count(value),
    count(DISTINCT value),
    count(value) FILTER (is_number),
    count(value) FILTER (is_number AND regexp_matches(value, '\d[.,]\d*[1-9]')),
    [extract_date_text(text) FOR text IN arg_min(value, row_number, 200) FILTER (value IS NOT NULL)]
FROM marked
GROUP BY place
ORDER BY place
