-- The second step that fills the ledger: claims whose id recurs, outside transactions mode.
-- The latest extract that holds a claim gives its line, date, cause and amount.
-- Rows of one file that share an id are one claim if they agree, and are all rejected if they do not.
INSERT INTO ledger BY NAME
WITH compared AS (
    SELECT
        source, id_line, claim_id, position, row_number, line_id, loss_date, cause, amount, as_of, batch,
        hash(line_id, loss_date, amount) AS content,
        min(content) OVER in_file <> max(content) OVER in_file AS conflicts,
        row_number > min(row_number) OVER in_file AS is_repeat
    FROM recurring_rows
    WHERE mode <> 'transactions'
    WINDOW in_file AS (PARTITION BY source, id_line, claim_id, position)
), followed AS (
    SELECT
        *,
        max(position) FILTER (NOT conflicts) OVER claim AS latest,
        arg_max(hash(as_of, batch), position) FILTER (NOT conflicts) OVER claim AS latest_date,
        arg_max(content, position) FILTER (NOT conflicts) OVER claim AS latest_content
    FROM compared
    WINDOW claim AS (PARTITION BY source, id_line, claim_id)
)
SELECT
    position, row_number, line_id, loss_date, cause, amount,
    amount AS claim_amount,
    CASE
        WHEN conflicts THEN 'id repeated with different values'
        WHEN position < latest THEN 'superseded by a later extract'
        WHEN is_repeat THEN 'repeats an identical row'
    END AS set_aside,
    set_aside IS NULL AS leads,
    conflicts AS rejected,
    CASE
        WHEN NOT conflicts AND hash(as_of, batch) = latest_date AND content <> latest_content THEN 'same_date'
        WHEN set_aside = 'repeats an identical row' THEN 'repeated_rows'
    END AS doubt
FROM followed;
