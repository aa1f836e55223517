-- One row for each extract in use, for the checks in expectations/claims.json: its share of rejected rows with the
-- first of them, and any rows or amount that were read but are not in the ledger. Both of those must be zero.
WITH entered AS (
    SELECT
        position,
        count(*) AS entries,
        exact_sum(amount) AS amount,
        count(*) FILTER (set_aside IS NULL OR set_aside NOT IN (FROM not_claims)) AS rows,
        count(*) FILTER (rejected) AS rejected,
        min(row_id) FILTER (rejected) AS first_rejected_id,
        arg_min(set_aside, row_id) FILTER (rejected) AS reason,
        bool_or(set_aside = 'id repeated with different values') AS has_conflicts
    FROM ledger
    GROUP BY position
), stored AS (
    SELECT position, exact_sum(amount) AS amount
    FROM rows
    GROUP BY position
)
SELECT
    file, rows, rejected, reason, max_rejected,
    first_rejected_id % rows_per_sheet() AS first_rejected,
    coalesce(' of sheet "' || sheet_of(sheets, first_rejected_id) || '"', '') AS sheet,
    coalesce(' (' || r.detail || ')', '') AS detail,
    if(has_conflicts, ' Rows share an id and differ: ' || id_advice || '.', '') AS advice,
    coalesce(rejected / nullif(rows, 0), 0) AS rejected_share,
    rows_read - coalesce(entries, 0) AS rows_unaccounted,
    coalesce(stored.amount - entered.amount, 0) AS amount_unaccounted
FROM extracts
LEFT JOIN entered USING (position)
LEFT JOIN stored USING (position)
LEFT JOIN extract_rows AS r ON r.reading_id = extracts.reading_id
    AND r.sheet_number * rows_per_sheet() + r.row_number = first_rejected_id
ORDER BY position;
