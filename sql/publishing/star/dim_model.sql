-- Every model that a fact has. One that only another release knows comes last, under its own name.
SELECT
    model_key,
    coalesce(model_label, model_key) AS model_label,
    row_number() OVER (ORDER BY catalogue.model_order NULLS LAST, model_key) AS model_order,
    coalesce(dependence_name, model_key) AS dependence_name
FROM (SELECT DISTINCT model_key FROM history.fact_layer)
LEFT JOIN catalogue USING (model_key)
ORDER BY 3;
