-- Each row of the triangles, with what the suite checks of it.
SELECT
    position,
    row_number,
    line,
    insurer,
    accident_year,
    lag,
    concat_ws(
        ' and no ',
        if(line IS NULL, 'line', NULL),
        if(insurer IS NULL, 'insurer', NULL),
        if(accident_year IS NULL, 'accident year', NULL),
        if(lag IS NULL, 'development lag', NULL)
    ) AS blanks,
    abs(accident_year % 1) AS year_fraction,
    greatest(abs(paid), abs(premium)) AS largest_amount,
    row_number() OVER same_cell AS occurrence,
    first(row_number) OVER same_cell AS first_row
FROM triangle_rows
WINDOW same_cell AS (PARTITION BY line_key, insurer_key, accident_year, lag ORDER BY position, row_number)
ORDER BY position, row_number
