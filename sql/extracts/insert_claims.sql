-- One row of extract_rows for each row of the file, with the reason if it is not a readable claim.
INSERT INTO extract_rows (reading_id, row_number, claim_id, line, loss_date, amount, cause, problem, detail)
WITH spellings AS (
    SELECT unnest(from_json($dates, '[{{"spelling": "VARCHAR", "day": "DATE"}}]'), recursive := true)
), cleaned AS (
    SELECT
        *,
        extract_text({claim_id}) AS id_text,
        extract_text({line}) AS line,
        extract_text({cause}) AS cause_text,
        extract_date_text({date}) AS date_text,
        {amounts}
    FROM extract_cells
), joined AS (
    SELECT *, coalesce(day, extract_iso_date(date_text)) AS any_date, {total} AS any_amount
    FROM cleaned LEFT JOIN spellings ON date_text = spelling
), typed AS (
    SELECT
        *,
        if(extract_is_placeholder(any_date), NULL, any_date) AS loss_date,
        if(abs(any_amount) < 1e18, any_amount + 0, NULL) AS amount
    FROM joined
), judged AS (
    SELECT *, CASE
        WHEN extract_is_total(line) OR extract_is_total(id_text) THEN 'total row'
        WHEN loss_date IS NULL AND extract_is_blank(whole_row) THEN 'blank row'
        WHEN loss_date IS NULL AND extract_same_name({date}, $date_column) THEN 'repeated header'
        WHEN loss_date IS NULL AND extract_names_total(date_text) THEN 'total row'
        -- A label that begins the row, unless the row has an id of its own. A count there is not one.
        WHEN whole_row IS NOT NULL
            AND (id_text IS NULL OR extract_names_total(id_text)
                OR (loss_date IS NULL AND regexp_full_match(id_text, '[\d,]+(?: \pL+)?')))
            AND if(loss_date IS NULL,
                extract_names_total(extract_first_cell(whole_row)),
                extract_is_total(extract_first_cell(whole_row))) THEN 'total row'
        WHEN misfit THEN 'wrong number of fields'
        WHEN amount IS NULL AND any_amount IS NOT NULL THEN 'unreadable amount'
        WHEN loss_date IS NULL AND date_text IS NOT NULL THEN 'unreadable date'
        WHEN loss_date IS NULL AND amount <> 0 THEN 'missing date'
        WHEN line IS NULL AND $line_column IS NOT NULL AND amount <> 0 THEN 'missing line'
    END AS problem
    FROM typed
)
SELECT
    $reading_id,
    row_number,
    if(extract_is_missing(id_text), NULL, id_text),
    line,
    loss_date,
    amount,
    if(extract_is_missing(cause_text), NULL, cause_text),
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
    END
FROM judged
