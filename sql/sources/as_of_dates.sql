-- The valuation dates in a file's as-of column, each with its number of rows and the first of them.
-- A date written YYYY-MM-DD comes as a date. Any other comes as it is spelt, to be read afterwards.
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
