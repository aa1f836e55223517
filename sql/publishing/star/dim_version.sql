-- The versions that are being added.
SELECT
    version,
    format('v{} ({}{})', version, coalesce(added.data_ends, as_of), if(what_if, ', what-if', '')) AS version_label,
    coalesce(added.data_ends, as_of) AS data_ends,
    as_of, created_at, is_current, what_if, note, plan_year, currency,
    model_label AS headline_model,
    label_of_measure(headlines.measure, headlines.level) AS headline_measure
FROM history.versions
JOIN added USING (version)
LEFT JOIN (SELECT version, max(plan_year) AS plan_year FROM history.forecasts GROUP BY version) USING (version)
LEFT JOIN (SELECT version, max(currency) AS currency FROM history.lines GROUP BY version) USING (version)
LEFT JOIN headlines USING (version)
LEFT JOIN catalogue ON model_key = headlines.model
ORDER BY version;
