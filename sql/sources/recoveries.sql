-- How many cells of a column of recoveries are below zero, and how many above.
SELECT count(*) FILTER (number < 0), count(*) FILTER (number > 0 AND isfinite(number))
FROM (SELECT {number} AS number FROM extract_cells WHERE NOT misfit)
