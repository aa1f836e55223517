-- Each currency that the rows name, in each loss year, with the first row that needs a rate for it, if any does.
SELECT
    currency AS spelling,
    coalesce(year_of(loss_date, year_end_month), 0) AS year,
    min({'table': first_table + sheet_number, 'row': row_number}) FILTER (
        problem IS NULL AND amount <> 0 AND (NOT replaced OR ($with_snapshots AND mode = 'snapshot'))
            AND NOT coalesce(is_history AND valued_on > cutoff, false)
    ) AS first_need
FROM extract_rows JOIN extracts USING (reading_id)
WHERE currency IS NOT NULL
GROUP BY ALL
ORDER BY first_need, spelling, year;
