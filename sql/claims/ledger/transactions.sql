-- The third step that fills the ledger: in transactions mode, a claim is the sum of its movements.
-- Its line and date are those in the latest extract that moves it, and the earliest there if they differ.
-- Its cause is that of the last movement that has one, and so is its event.
INSERT INTO ledger BY NAME
WITH movements AS (
    FROM rows SEMI JOIN recurring ON key = hash(source, id_line, claim_id)
    WHERE stands AND claim_id IS NOT NULL AND mode = 'transactions'
), summed AS (
    SELECT
        source, id_line, claim_id,
        exact_sum(amount) AS net,
        max(abs(amount)) AS largest,
        -- The movement that stands for the claim. The fields compare in turn, and the minus puts the latest first.
        min({'latest': -position, 'loss_date': loss_date, 'line_id': line_id, 'row_id': row_id})
            FILTER (loss_date IS NOT NULL AND line_id IS NOT NULL) AS lead,
        arg_max(cause, (position, row_id)) FILTER (cause IS NOT NULL) AS last_cause,
        arg_max(event, (position, row_id)) FILTER (event IS NOT NULL) AS last_event,
        min(year(loss_date)) <> max(year(loss_date)) AS years_differ
    FROM movements
    GROUP BY source, id_line, claim_id
)
SELECT
    position, row_id, amount,
    lead.line_id AS line_id,
    lead.loss_date AS loss_date,
    last_cause AS cause,
    last_event AS event,
    -- Rounded to twelve digits of the largest movement, so that one that is reversed leaves exactly zero.
    CASE WHEN largest > 0 THEN round(net, 11 - floor(log10(largest))::INTEGER) ELSE largest END AS claim_amount,
    coalesce(position = -lead.latest AND row_id = lead.row_id, false) AS leads,
    false AS rejected,
    CASE WHEN leads AND years_differ THEN 'movements_disagree' END AS doubt
FROM movements
JOIN summed
    ON movements.source = summed.source
    AND movements.claim_id = summed.claim_id
    AND movements.id_line IS NOT DISTINCT FROM summed.id_line;
