-- Every claim that has an amount. Dates are checked as numbers, which Great Expectations does far faster.
SELECT
    position,
    row_number,
    amount,
    line_id::DOUBLE AS line,
    year(loss_date)::DOUBLE AS loss_year,
    CASE WHEN is_dated THEN loss_date - as_of ELSE 0 END::DOUBLE AS days_after_as_of
FROM claims JOIN extracts USING (position)
WHERE amount <> 0
ORDER BY position, row_number;
