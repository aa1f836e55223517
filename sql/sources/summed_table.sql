-- The rows that small_table.sql gives, with their first column added up by the others. Each sum comes with its first
-- row, its first row that has the wrong number of fields, and its first that is no number.
SELECT
    min(row_number) AS first_row,
    min(row_number) FILTER (misfit),
    min({{'row': row_number, 'text': texts[1]}}) FILTER (NOT abs(number) < 1e18),
    sum(try_cast(number AS DECIMAL(38, 15)))::DOUBLE,
    count(*) - count(number),
    {keys}
FROM ({rows}) AS small_table(row_number, misfit, texts, number, {keys})
GROUP BY {keys}
ORDER BY first_row
