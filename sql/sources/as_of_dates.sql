-- The rows that have each date of a column. Dates other than ISO come as they are spelt.
WITH spelled AS (
    SELECT extract_date_text({cell}) AS spelling, count(*) AS row_count, min(row_number) AS first_row
    FROM extract_cells
    WHERE NOT misfit
    GROUP BY spelling
), dated AS (
    SELECT *, extract_iso_date(spelling) AS day FROM spelled
)
SELECT day, if(day IS NULL, spelling, NULL), sum(row_count), min(first_row)
FROM dated
GROUP BY 1, 2
