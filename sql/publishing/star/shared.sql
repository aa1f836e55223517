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

-- The model and measure that each version leads with, if it has capital.
CREATE TEMP TABLE headlines AS
SELECT version, model, measure, level
FROM added
SEMI JOIN history.capital USING (version, model, measure, level);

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
