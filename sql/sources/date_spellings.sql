-- Each spelling in a column of dates, with its count of rows and its first row.
-- ISO dates need no second look, and come as one row whose spelling is NULL.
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
