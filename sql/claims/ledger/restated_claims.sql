-- The second step that fills the ledger: claims whose id recurs, outside transactions mode.
-- The latest valuation of a claim gives its line, date, cause, event and amount.
-- Rows of one file and valuation that share an id are one claim if they agree, and are all rejected if they do not.
INSERT INTO ledger BY NAME
WITH compared AS (
    SELECT
        source, id_line, claim_id, position, row_id, line_id, loss_date, cause, event, amount, valued_on, batch,
        hash(line_id, loss_date, amount) AS content,
        min(content) OVER same_word <> max(content) OVER same_word AS conflicts,
        row_id > min(row_id) OVER same_word AS is_repeat,
        -- One number that orders the words on a claim: by valuation, and then by extract.
        coalesce(valued_on - DATE '0001-01-01', 0) * 1000000 + position AS word
    FROM recurring_rows
    WHERE mode <> 'transactions'
    WINDOW same_word AS (PARTITION BY source, id_line, claim_id, position, valued_on)
), followed AS (
    SELECT
        *,
        max(word) FILTER (NOT conflicts) OVER claim AS latest,
        arg_max(position, word) FILTER (NOT conflicts) OVER claim AS latest_position,
        arg_max(hash(valued_on, batch), word) FILTER (NOT conflicts) OVER claim AS latest_date,
        arg_max(content, word) FILTER (NOT conflicts) OVER claim AS latest_content
    FROM compared
    WINDOW claim AS (PARTITION BY source, id_line, claim_id)
)
SELECT
    position, row_id, line_id, loss_date, cause, event, amount,
    amount AS claim_amount,
    CASE
        WHEN conflicts THEN 'id repeated with different values'
        WHEN word < latest AND position = latest_position THEN 'superseded by a later valuation'
        WHEN word < latest THEN 'superseded by a later extract'
        WHEN is_repeat THEN 'repeats an identical row'
    END AS set_aside,
    set_aside IS NULL AS leads,
    conflicts AS rejected,
    CASE
        WHEN NOT conflicts AND hash(valued_on, batch) = latest_date AND content <> latest_content THEN 'same_date'
        WHEN set_aside = 'repeats an identical row' THEN 'repeated_rows'
    END AS doubt
FROM followed;
