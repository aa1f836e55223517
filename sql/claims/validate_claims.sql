-- Every claim that has an amount, as the checks in expectations/claims.json see it.
-- Dates are given as numbers, which Great Expectations checks far faster.
-- `position` is that of the claim's table among all the files and sheets.
SELECT
    first_table + row_id // rows_per_sheet() AS position,
    row_id % rows_per_sheet() AS row_number,
    amount,
    line_id::DOUBLE AS line,
    year(loss_date)::DOUBLE AS loss_year,
    CASE WHEN is_dated THEN loss_date - as_of ELSE 0 END::DOUBLE AS days_after_as_of
FROM claims JOIN extracts USING (position)
WHERE amount <> 0
ORDER BY claims.position, row_id;
