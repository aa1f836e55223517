-- The ways in which a column writes numbers, each with its count of rows and its first row.
WITH marked AS (
    SELECT row_number, {cell} AS cell, extract_decimal_mark({cell}) AS mark
    FROM extract_cells
    WHERE NOT misfit AND {cell} <> ''
)
SELECT
    mark,
    if(mark = 'none', '', extract_currency(cell)) AS currency,
    count(*),
    min(row_number) AS first_row,
    arg_min(cell, row_number)
FROM marked
GROUP BY ALL
ORDER BY first_row
