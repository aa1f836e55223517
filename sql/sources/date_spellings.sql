-- Each distinct text in a column of dates, with its number of rows and its first row. From these it is decided whether
-- the column is written day first or month first.
-- Dates written YYYY-MM-DD leave no doubt, and come together as one row whose spelling is NULL. That row also has the
-- latest of them, the number of distinct ones, and their highest day of the month.
WITH spelled AS (
    SELECT extract_date_text({cell}) AS spelling, count(*) AS row_count, min(row_number) AS first_row
    FROM extract_cells
    WHERE NOT misfit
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
