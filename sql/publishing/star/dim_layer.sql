-- Every layer that a fact has. Ground-up is there even for a book of portfolios, which have no rows in `layers`.
WITH bounds AS (
    SELECT label, attachment, exhaustion FROM history.layers
    UNION
    SELECT 'ground-up', 0, NULL
)
SELECT
    key_of_layer(label) AS layer_key,
    label AS layer_label,
    row_number() OVER (ORDER BY label <> 'ground-up', attachment, exhaustion NULLS LAST) AS layer_order,
    attachment, exhaustion
FROM bounds
WHERE key_of_layer(label) IN (SELECT layer_key FROM history.fact_layer)
ORDER BY layer_order;
