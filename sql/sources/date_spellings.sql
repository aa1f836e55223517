-- Each distinct text in a column of dates, with its number of rows and its first row. From these it is decided whether
-- the column is written day first or month first.
-- Dates written YYYY-MM-DD leave no doubt, and come together as one row whose spelling is NULL. That row also has the
-- latest of them, the number of distinct ones, and their highest day of the month.
WITH counted AS (
    -- Short cells are counted before they are read, so that each is read once.
    SELECT
        if(extract_is_short({cell}), {cell}, NULL) AS short_cell,
        if(extract_is_short({cell}), NULL, extract_date_text({cell})) AS of_long_cell,
        count(*) AS row_count,
        min(row_number) AS first_row
    FROM extract_cells
    WHERE NOT misfit
    GROUP BY short_cell, of_long_cell
), spelled AS (
    SELECT
        coalesce(of_long_cell, extract_date_text(short_cell)) AS spelling,
        sum(row_count) AS row_count,
        min(first_row) AS first_row
    FROM counted
    GROUP BY spelling
), dated AS (
    SELECT *, extract_iso_date(spelling) AS day FROM spelled WHERE spelling IS NOT NULL
)
SELECT
    if(day IS NULL, spelling, NULL),
    sum(row_count),
    min(first_row) AS first_seen,
    max(day) FILTER (NOT extract_is_placeholder(day)),
    count(day),
    max(dayofmonth(day))
FROM dated
GROUP BY 1
ORDER BY first_seen
LIMIT $most
