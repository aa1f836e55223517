-- Every measure and level at which a version has capital.
SELECT
    key_of_measure(measure, level) AS measure_key,
    label_of_measure(measure, level) AS measure_label,
    row_number() OVER (
        ORDER BY list_position(['var', 'tvar', 'wang', 'proportional_hazards'], measure) NULLS LAST, measure, level
    ) AS measure_order,
    measure, level
FROM (SELECT DISTINCT measure, level FROM history.capital SEMI JOIN history.dim_version USING (version))
ORDER BY measure_order;
