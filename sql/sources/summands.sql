-- The rows of a table that have an amount, up to $last_row, for the search for totals among them.
--
--   section    goes up by one at each blank row, header or known total
--   labelled   the row has a word such as "Total", which may also be the extent of a loss
--   odd        it lacks what most rows have: a date, a line, or an id that is written as the others are
WITH every_row AS (
    SELECT
        row_number, loss_date, line, amount, problem,
        count(*) FILTER (problem IN ('blank row', 'total row', 'repeated header') OR (amount IS NULL AND loss_date IS NULL))
            OVER (ORDER BY row_number) AS section,
        extract_text({identifier}) AS id_text,
        claim_id IS NULL AND coalesce(extract_begins_total(whole_row), false) AS labelled
    FROM extract_rows JOIN extract_cells USING (row_number)
    WHERE reading_id = $reading_id AND sheet_number = $sheet_number AND row_number <= $last_row
), shaped AS (
    SELECT
        *,
        -- K101 and K7 have one shape. "Summe", "Total 2018" and a blank each have another.
        CASE WHEN id_text IS NOT NULL THEN
            2 * extract_has_digit(id_text)::INT + regexp_matches(id_text, '\s')::INT
            + 4 * regexp_matches(id_text, '[^\x00-\x7f]')::INT + 8 * regexp_matches(id_text, '\pL')::INT
        ELSE -1 END AS shape
    FROM every_row
    WHERE amount <> 0 AND problem IS DISTINCT FROM 'total row'
)
SELECT
    row_number,
    amount,
    section,
    coalesce(year(loss_date), 0) AS year,
    if(line IS NULL, 0, (hash(lower(line)) >> 40)::BIGINT + 1) AS line,
    labelled,
    labelled OR loss_date IS NULL OR coalesce(problem IN ('missing line', 'wrong number of fields'), false)
        OR shape <> (SELECT shape FROM shaped GROUP BY shape ORDER BY count(*) DESC, shape DESC LIMIT 1) AS odd
FROM shaped
ORDER BY row_number
