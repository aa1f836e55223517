-- Each line, with what the suite checks of its triangles.
WITH holes AS (
    -- Cells of the line's shape that an insurer lacks.
    SELECT
        line_key,
        count(*) AS holes,
        count(DISTINCT insurer_key) AS with_holes,
        arg_min(format('insurer {}, {} at lag {:g}', insurer, year, lag), (insurer, year, lag)) AS first_hole
    FROM grid JOIN insurers USING (line_key, insurer_key)
    WHERE paid IS NULL
    GROUP BY line_key
),
gaps AS (
    -- Accident years that are missing between the first and the last.
    SELECT line_key, max(year) - min(year) + 1 - count(*) AS missing_years FROM years GROUP BY line_key
),
strays AS (
    -- Cells that lie outside the line's shape.
    SELECT line_key, count(*) AS strays
    FROM cells ANTI JOIN grid USING (line_key, insurer_key, year, lag)
    GROUP BY line_key
),
by_year AS (
    -- An accident year's premium should be the same at every age.
    SELECT line_key, min(premium) <> max(premium) AS premium_varies
    FROM grid
    GROUP BY line_key, insurer_key, year
),
premiums AS (
    SELECT line_key, count(*) FILTER (premium_varies) AS varying_premiums FROM by_year GROUP BY line_key
)
SELECT
    line,
    coalesce(holes, 0) AS holes,
    coalesce(with_holes, 0) AS with_holes,
    first_hole,
    coalesce(missing_years, 0) AS missing_years,
    coalesce(strays, 0) AS strays,
    coalesce(varying_premiums, 0) AS varying_premiums
FROM lines
LEFT JOIN holes USING (line_key)
LEFT JOIN gaps USING (line_key)
LEFT JOIN strays USING (line_key)
LEFT JOIN premiums USING (line_key)
ORDER BY line_key
