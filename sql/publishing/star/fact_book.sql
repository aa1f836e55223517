-- The whole book's capital, gross and net. A book without treaties has its gross figures as its net.
WITH net AS (
    SELECT
        version, model, measure, level, value,
        any_value(value) FILTER (measure = 'mean') OVER (PARTITION BY version, model) AS net_mean
    FROM history.treaty_book
    SEMI JOIN added USING (version)
    WHERE basis = 'net'
),
net_means AS (
    SELECT DISTINCT version, model, net_mean FROM net
)
SELECT
    version,
    model AS model_key,
    key_of_measure(measure, level) AS measure_key,
    is_headline,
    mean AS simulated_mean,
    capital, standard_error, diversification,
    if(version IN (SELECT version FROM net), net_means.net_mean, mean) AS net_simulated_mean,
    if(version IN (SELECT version FROM net), net.value - net.net_mean, capital) AS net_capital
FROM capitals
LEFT JOIN (FROM moments WHERE scope = 'total' AND layer = 0) USING (version, model)
LEFT JOIN (FROM risks WHERE scope = 'total' AND layer = 0) USING (version, model, measure, level)
LEFT JOIN net_means USING (version, model)
LEFT JOIN net USING (version, model, measure, level)
ORDER BY version, model, measure, level;
