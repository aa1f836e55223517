-- Each line in the book, under each model and measure that has capital. Where a release did not allocate a measure,
-- the line's capital on its own is still in risk_measures.
SELECT
    version, line_key,
    model AS model_key,
    key_of_measure(measure, level) AS measure_key,
    is_headline,
    mean AS simulated_mean,
    coalesce(allocation.standalone_capital, tails.value - mean) AS standalone_capital,
    allocated_capital
FROM members
JOIN capitals USING (version)
LEFT JOIN history.allocation USING (version, line, model, measure, level)
LEFT JOIN (FROM moments WHERE layer = 0) USING (version, scope, model)
LEFT JOIN (FROM risks WHERE layer = 0) AS tails USING (version, scope, model, measure, level)
WHERE in_book
ORDER BY version, line_key, model, measure, level;
