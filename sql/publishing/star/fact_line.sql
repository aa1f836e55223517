-- Each line's main figures. Its capital is from fact_capital, which is therefore filled first.
WITH volatility AS (
    SELECT version, line, analytic_cv FROM history.layer_cv WHERE model = 'contagion' AND layer = 0
),
headline_capital AS (
    SELECT version, line_key, simulated_mean, standalone_capital, allocated_capital
    FROM history.fact_capital
    WHERE is_headline
),
-- Only the forecast has exact means.
exact_means AS (
    SELECT version, line, expected_loss, true AS is_exact
    FROM history.forecasts
    SEMI JOIN (FROM added WHERE model = 'forecast') USING (version)
)
SELECT
    version, line_key, members.in_book, lines.first_year, lines.last_year, verdict,
    calibration.c, calibration.b, analytic_cv,
    if(is_exact, exact_means.expected_loss, simulated_mean) AS expected_loss,
    standalone_capital, allocated_capital
FROM members
LEFT JOIN history.lines USING (version, line)
LEFT JOIN history.verdicts USING (version, line)
LEFT JOIN history.calibration USING (version, line)
LEFT JOIN exact_means USING (version, line)
LEFT JOIN volatility USING (version, line)
LEFT JOIN headline_capital USING (version, line_key)
ORDER BY version, line_key;
