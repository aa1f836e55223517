-- The second step that fills the ledger: claims whose id recurs, outside transactions mode.
-- A `word` on a claim is what one file says of it at one valuation. The latest word gives the claim's line, date, cause,
-- event and amount. The rows of one word are one claim if they agree, and are all rejected if they do not.
CREATE OR REPLACE TEMP VIEW words AS
SELECT
    source, id_line, claim_id, position, row_id, line_id, loss_date, cause, event, amount,
    hash(line_id, loss_date, amount) AS content,
    hash(valued_on, batch) AS dated,
    -- One number that orders the words on a claim: by valuation, and then by extract.
    coalesce(valued_on - DATE '0001-01-01', 0) * 1000000 + position AS word
FROM rows
WHERE stands AND claim_id IS NOT NULL AND mode <> 'transactions';

-- The words that have several rows, which are few. A hash finds them cheaply, and then the ids themselves decide.
CREATE OR REPLACE TEMP TABLE repeated_words AS
SELECT hash(source, id_line, claim_id, word) AS word_key
FROM words SEMI JOIN (FROM recurring WHERE may_recur_in_a_file) ON key = hash(source, id_line, claim_id)
GROUP BY word_key
HAVING count(*) > 1;

CREATE OR REPLACE TEMP TABLE repeated_rows AS
SELECT
    position, row_id,
    min(content) OVER same_word <> max(content) OVER same_word AS conflicts,
    row_id > min(row_id) OVER same_word AS is_repeat
FROM words SEMI JOIN repeated_words ON word_key = hash(source, id_line, claim_id, word)
WINDOW same_word AS (PARTITION BY source, id_line, claim_id, word);

-- Each claim's latest word, of those whose rows agree.
CREATE OR REPLACE TEMP TABLE latest_words AS
SELECT
    source, id_line, claim_id,
    max(standing_word) AS latest,
    arg_max(dated, standing_word) AS latest_dated,
    arg_max(content, standing_word) AS latest_content
FROM (
    SELECT *, if(conflicts, NULL, word) AS standing_word
    FROM words
    SEMI JOIN recurring ON key = hash(source, id_line, claim_id)
    LEFT JOIN repeated_rows USING (position, row_id)
)
GROUP BY source, id_line, claim_id;

INSERT INTO ledger BY NAME
WITH judged AS (
    SELECT *, CASE
        WHEN conflicts THEN 'id repeated with different values'
        WHEN word < latest AND position = latest % 1000000 THEN 'superseded by a later valuation'
        WHEN word < latest THEN 'superseded by a later extract'
        WHEN is_repeat THEN 'repeats an identical row'
    END AS set_aside
    FROM words
    JOIN latest_words
        ON latest_words.source = words.source
        AND latest_words.claim_id = words.claim_id
        AND latest_words.id_line IS NOT DISTINCT FROM words.id_line
    LEFT JOIN repeated_rows USING (position, row_id)
)
SELECT
    position, row_id, line_id, loss_date, cause, event, amount, set_aside,
    amount AS claim_amount,
    set_aside IS NULL AS leads,
    coalesce(conflicts, false) AS rejected,
    CASE
        WHEN NOT rejected AND dated = latest_dated AND content <> latest_content THEN 'same_date'
        WHEN set_aside = 'repeats an identical row' THEN 'repeated_rows'
    END AS doubt
FROM judged;

DROP TABLE latest_words;
DROP TABLE repeated_rows;
DROP TABLE repeated_words;
