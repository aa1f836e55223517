-- A check for double counting: files of movements that move the same claims as another of the same as-of date, as a
-- correction would. For each such pair, `repeated` counts the claims that both move, `alike` those that both move by
-- the same amount to within a tenth, and `possible` the claims of the smaller file.
WITH compared AS (
    SELECT position FROM extracts
    WHERE mode = 'transactions' AND NOT replaced AND NOT allow_repeats
    QUALIFY count(*) OVER (PARTITION BY source, as_of) > 1
), moved AS (
    SELECT position, sum(amount) AS net, lag(position) OVER claim AS other, lag(sum(amount)) OVER claim AS other_net
    FROM rows SEMI JOIN compared USING (position)
    WHERE stands AND claim_id IS NOT NULL
    GROUP BY source, as_of, id_line, claim_id, loss_date, position
    WINDOW claim AS (PARTITION BY source, as_of, id_line, claim_id, loss_date ORDER BY position)
), sizes AS (
    SELECT position, count(*) AS claims FROM moved GROUP BY position
)
SELECT
    moved.position, other,
    count(*) AS repeated,
    count(*) FILTER (abs(net - other_net) < 0.1 * abs(other_net)) AS alike,
    least(later.claims, earlier.claims) AS possible
FROM moved
JOIN sizes AS later ON later.position = moved.position
JOIN sizes AS earlier ON earlier.position = other
GROUP BY moved.position, other, later.claims, earlier.claims
ORDER BY moved.position, other;
