-- Turns a file's text into claims: one row of extract_rows for each row under the header, so that none goes missing.
-- A row that is not a readable claim gets a `problem`, and a faulty one also a `detail` that quotes the cell.
--
--   spellings   what each date that is not written YYYY-MM-DD was decided to mean
--   lines       each distinct cell of the column of lines, so that it is read once and not on every row
--   dates       the same for dates, but for the long ones: with a time of day, few are alike
--   noted       whether the id is a plain one, which needs no closer look
--   cleaned     the cells without stray spaces, and each column of amounts as a number
--   joined      the row's date, and the sum of its amounts
--   typed       the same, less placeholder dates such as 9999-12-31 and amounts that cannot be real
--   judged      the first problem that applies, if any
--
-- Totals are known here only by their labels. Those that need arithmetic are found afterwards.
INSERT INTO extract_rows (
    reading_id, sheet, sheet_number, row_number, claim_id, line, loss_date, amount, cause, event, valued_on, currency,
    problem, detail
)
WITH spellings AS (
    SELECT unnest(from_json($dates, '[{{"spelling": "VARCHAR", "day": "DATE"}}]'), recursive := true)
), lines AS (
    SELECT
        line_cell, extract_text(line_cell) AS line,
        extract_is_total(line) AS line_is_total, extract_is_error(line) AS line_is_error
    FROM (SELECT DISTINCT {line} AS line_cell FROM extract_cells)
), dates AS (
    SELECT date_cell, extract_date_text(date_cell) AS known_text, extract_iso_date(known_text) AS known_day
    FROM (SELECT DISTINCT {date} AS date_cell FROM extract_cells WHERE extract_is_short({date}))
), noted AS (
    SELECT *, extract_is_plain_id({claim_id}) AS id_is_plain
    FROM extract_cells
    LEFT JOIN lines ON line_cell = {line}
    LEFT JOIN dates ON date_cell = {date}
), cleaned AS (
    SELECT
        *,
        if(id_is_plain, {claim_id}, extract_text({claim_id})) AS id_text,
        extract_text({cause}) AS cause_text,
        extract_text({event}) AS event_text,
        if(date_cell IS NULL, extract_date_text({date}), known_text) AS date_text,
        {valuation} AS valued_on,
        {currency} AS currency,
        {amounts}
    FROM noted
), joined AS (
    SELECT *, coalesce(day, known_day, extract_iso_date(date_text)) AS any_date, {total} AS any_amount
    FROM cleaned LEFT JOIN spellings ON date_text = spelling
), typed AS (
    SELECT
        *,
        if(extract_is_placeholder(any_date), NULL, any_date) AS loss_date,
        if(abs(any_amount) < 1e18, any_amount + 0, NULL) AS amount
    FROM joined
), judged AS (
    SELECT *, CASE
        WHEN line_is_total OR if(id_is_plain, false, extract_is_total(id_text)) THEN 'total row'
        WHEN loss_date IS NULL AND extract_is_blank(whole_row) THEN 'blank row'
        WHEN loss_date IS NULL AND extract_same_name({date}, $date_column) THEN 'repeated header'
        WHEN loss_date IS NULL AND extract_names_total(date_text) THEN 'total row'
        -- A label that begins the row, unless the row has an id of its own. A count there is not one.
        -- With a date, a plain "Total" may be the extent of a loss, so its amount decides below.
        WHEN whole_row IS NOT NULL
            AND (id_text IS NULL OR extract_names_total(id_text)
                OR (loss_date IS NULL AND regexp_full_match(id_text, '[\d,]+(?: \pL+)?')))
            AND if(loss_date IS NULL,
                extract_names_total(extract_first_cell(whole_row)),
                extract_is_total(extract_first_cell(whole_row)) AND NOT extract_begins_total(whole_row)) THEN 'total row'
        WHEN misfit THEN 'wrong number of fields'
        WHEN {is_merged} THEN 'amount merged with the row above'
        WHEN {is_filtered} THEN 'left out by keep or drop'
        WHEN amount IS NULL AND any_amount IS NOT NULL THEN 'unreadable amount'
        WHEN loss_date IS NULL AND date_text IS NOT NULL THEN 'unreadable date'
        WHEN loss_date IS NULL AND amount <> 0 THEN 'missing date'
        WHEN line IS NULL AND $line_column IS NOT NULL AND amount <> 0 THEN 'missing line'
        WHEN currency IS NULL AND $currency_column IS NOT NULL AND amount <> 0 THEN 'missing currency'
        WHEN (line_is_error OR extract_is_error(id_text)) AND amount <> 0 THEN 'spreadsheet error'
    END AS problem
    FROM typed
)
SELECT
    $reading_id,
    $sheet,
    $sheet_number,
    row_number,
    CASE WHEN id_is_plain THEN id_text WHEN NOT extract_is_missing(id_text) THEN id_text END,
    line,
    loss_date,
    amount,
    if(extract_is_missing(cause_text), NULL, cause_text),
    if(extract_is_missing(event_text) OR regexp_full_match(event_text, '(?i)0+(?:\.0+)?|no?|false'), NULL, event_text),
    valued_on,
    currency,
    problem,
    CASE
        WHEN problem IS NULL THEN NULL
        WHEN problem = 'wrong number of fields' THEN
            if(len(extract_fields(whole_row)) < $width, 'fewer', 'more') || ' fields than the header: '
            || extract_quoted(replace(whole_row, chr(31), ' | '))
        WHEN problem = 'unreadable amount' THEN
            $amount_columns[{culprit}] || ': ' || extract_quoted([{amount_cells}][{culprit}])
        WHEN problem IN ('unreadable date', 'missing date') THEN $date_column || ': ' || extract_quoted({date})
        WHEN problem = 'missing line' THEN $line_column || ': ""'
        WHEN problem = 'missing currency' THEN $currency_column || ': ""'
        WHEN problem = 'spreadsheet error' THEN extract_quoted(if(line_is_error, line, id_text))
    END
FROM judged
