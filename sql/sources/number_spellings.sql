-- The ways in which a column writes its amounts, to decide its decimal mark and currency. There is one row for each
-- pair of mark and currency, with its number of rows, the first of them, and that row's text as an example.
-- The mark is '.' or ','; or 'any' for 1234, 'differs' for 1,234, and 'none' for what is not a number.
WITH cells AS (
    -- A plain amount, such as 1234.50, needs no closer look.
    SELECT row_number, {cell} AS cell, regexp_full_match({cell}, '-?\d+\.\d\d?') AS is_plain
    FROM extract_cells
    WHERE NOT misfit AND {cell} <> ''
), marked AS (
    SELECT *, if(is_plain, '.', extract_decimal_mark(cell)) AS mark FROM cells
)
SELECT
    mark,
    if(is_plain OR mark = 'none', '', extract_currency(cell)) AS currency,
    count(*),
    min(row_number) AS first_row,
    arg_min(cell, row_number)
FROM marked
GROUP BY ALL
ORDER BY first_row
