-- One row for each extract in use, for the checks in expectations/claims.json: its share of rejected rows with the
-- first of them, and any rows or amount that were read but are not in the ledger. Both of those must be zero.
WITH entered AS (
    SELECT
        position,
        count(*) AS entries,
        exact_sum(amount) AS amount,
        count(*) FILTER (set_aside IS NULL OR set_aside NOT IN (FROM not_claims)) AS rows,
        count(*) FILTER (rejected) AS rejected,
        min(row_number) FILTER (rejected) AS first_rejected,
        arg_min(set_aside, row_number) FILTER (rejected) AS reason,
        bool_or(set_aside = 'id repeated with different values') AS has_conflicts
    FROM ledger
    GROUP BY position
), stored AS (
    SELECT position, exact_sum(amount) AS amount
    FROM extract_rows JOIN extracts USING (reading_id)
    GROUP BY position
)
SELECT
    file, rows, rejected, first_rejected, reason, max_rejected,
    coalesce(' (' || r.detail || ')', '') AS detail,
    CASE WHEN has_conflicts
        THEN ' Rows share an id and differ: if they are movements on a claim, set mode = "transactions".'
        ELSE ''
    END AS advice,
    coalesce(rejected / nullif(rows, 0), 0) AS rejected_share,
    rows_read - coalesce(entries, 0) AS rows_unaccounted,
    coalesce(stored.amount - entered.amount, 0) AS amount_unaccounted
FROM extracts
LEFT JOIN entered USING (position)
LEFT JOIN stored USING (position)
LEFT JOIN extract_rows AS r ON r.reading_id = extracts.reading_id AND r.row_number = first_rejected
ORDER BY position;
