-- What several tables of the star are made from. All of it is of the versions that are being added.

CREATE TEMP MACRO key_of_measure(measure, level) AS measure || ' ' || level::VARCHAR;

CREATE TEMP MACRO key_of_layer(label) AS replace(label, ',', '');

CREATE TEMP MACRO in_percent(level) AS regexp_replace(round(100 * level, 12)::VARCHAR, '\.0$', '') || '%';

CREATE TEMP MACRO label_of_measure(measure, level) AS CASE measure
    WHEN 'var' THEN 'VaR ' || in_percent(level)
    WHEN 'tvar' THEN 'TVaR ' || in_percent(level)
    WHEN 'wang' THEN 'Wang ' || level::VARCHAR
    WHEN 'proportional_hazards' THEN 'Proportional hazards ' || level::VARCHAR
    ELSE key_of_measure(measure, level)
END;

-- The model and measure that each version leads with. Without a forecast, the model is contagion. Unless a measure is
-- stated, it is TVaR at the level nearest to 0.99.
CREATE TEMP TABLE headlines AS
SELECT version, capital.model, capital.measure, capital.level
FROM added
JOIN history.capital USING (version)
WHERE added.model IS NOT NULL
    AND capital.model = if(version IN (SELECT version FROM history.forecasts), added.model, 'contagion')
    AND capital.measure = coalesce(added.measure, 'tvar')
QUALIFY row_number() OVER (
    PARTITION BY version ORDER BY abs(capital.level - coalesce(added.level, 0.99)), capital.level
) = 1;

-- The lines and portfolios. In risk_measures, a line called "total" has the scope "total (line)". If the book has
-- another that is really called so, that table cannot tell them apart, and neither gets its figures.
CREATE TEMP TABLE members AS
SELECT
    version, line, line_key, in_book,
    if(count(*) FILTER (in_book) OVER (PARTITION BY version, scope) = 1 AND in_book, scope, NULL) AS scope
FROM named
JOIN spellings USING (line)
SEMI JOIN added USING (version);

CREATE TEMP TABLE risks AS
FROM history.risk_measures
SEMI JOIN added USING (version);

-- The mean and the standard deviation have no level, so they become columns, where no join on a level can lose them.
CREATE TEMP TABLE moments AS
SELECT
    version, scope, model, layer,
    any_value(value) FILTER (measure = 'mean') AS mean,
    any_value(value) FILTER (measure = 'sd') AS sd
FROM risks
GROUP BY ALL;

-- Each model and measure for which a version has capital.
CREATE TEMP TABLE capitals AS
SELECT capital.*, headlines.version IS NOT NULL AS is_headline
FROM history.capital
SEMI JOIN added USING (version)
LEFT JOIN headlines USING (version, model, measure, level);
