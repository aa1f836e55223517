-- The rows of a table that have an amount, up to $last_row, for the search for totals among them.
--
--   section      goes up by one at each blank row, header or known total
--   label        the same number for ids that differ only in their digits, as "Summe 2018" and "Summe 2019" do; else 0
--   says_total   it begins with the word "Total", which may also be the extent of a loss
--   odd          it lacks what most rows have: a date, a line, or an id that is written as the others are
WITH every_row AS (
    SELECT
        row_number, loss_date, line, amount, problem,
        count(*) FILTER (problem IN ('blank row', 'total row', 'repeated header') OR (amount IS NULL AND loss_date IS NULL))
            OVER (ORDER BY row_number) AS section,
        coalesce(extract_text({identifier}), '') AS id_text,
        claim_id IS NULL AND coalesce(extract_begins_total(whole_row), false) AS says_total
    FROM extract_rows JOIN extract_cells USING (row_number)
    WHERE reading_id = $reading_id AND sheet_number = $sheet_number AND row_number <= $last_row
), shaped AS (
    SELECT
        *,
        -- K101 and K7 have one shape. "Summe", "Total 2018" and a blank each have another.
        concat(
            if(regexp_matches(id_text, '\d'), 'digits ', ''),
            if(regexp_matches(id_text, '[A-Za-z]'), 'letters ', ''),
            if(regexp_matches(id_text, '[^\x00-\x7f]'), 'other letters ', ''),
            if(contains(id_text, ' '), 'spaces', '')
        ) AS shape,
        regexp_replace(id_text, '[\d\s[:punct:]]', '', 'g') AS words
    FROM every_row
    WHERE amount <> 0 AND problem IS DISTINCT FROM 'total row'
), usual AS (
    -- Where many rows are totals, their label may be the commonest shape, but never that of the most different ids.
    SELECT shape AS usual_shape
    FROM shaped
    GROUP BY shape
    ORDER BY count(DISTINCT id_text) + count(*) FILTER (id_text = '') DESC, shape DESC
    LIMIT 1
)
SELECT
    row_number,
    amount,
    section,
    coalesce(year(loss_date), 0) AS year,
    if(line IS NULL, 0, (hash(lower(line)) >> 40)::BIGINT + 1) AS line,
    if(words = '' OR shape = usual_shape, 0, (hash(words) >> 2)::BIGINT + 1) AS label,
    says_total,
    says_total OR loss_date IS NULL OR shape <> usual_shape
        OR coalesce(problem IN ('missing line', 'wrong number of fields'), false) AS odd
FROM shaped, usual
ORDER BY row_number
