-- The study's CVs, beside the moments of the book's joint years. A line or a model may be in only one of the two.
WITH studied AS (
    SELECT version, line, line_key, layer, model, analytic_cv, empirical_cv, p10, p50, p90
    FROM members
    JOIN history.layer_cv USING (version, line)
),
in_the_book AS (
    SELECT version, line, line_key, layer, model, mean, sd
    FROM members
    JOIN moments USING (version, scope)
)
SELECT
    version, line_key,
    if(layer = 0, 'ground-up', key_of_layer(label)) AS layer_key,
    model AS model_key,
    analytic_cv, empirical_cv, p10, p50, p90,
    mean AS simulated_mean,
    sd / nullif(mean, 0) AS simulated_cv
FROM studied
FULL JOIN in_the_book USING (version, line, line_key, layer, model)
LEFT JOIN history.layers USING (version, line, layer)
ORDER BY version, line_key, layer, model;
