-- A check for double counting: claims that count once in each of two files, under another id or source, with the same
-- line, date and amount. For each file, `repeated` is how many it has, and `possible` how many it could have, given the
-- claims of earlier files on the same days. `other` is the earlier file that has most of them.
WITH compared AS (
    SELECT position FROM extracts WHERE NOT replaced AND NOT allow_repeats QUALIFY count(*) OVER () > 1
), counted AS NOT MATERIALIZED (
    SELECT position, line_id, loss_date, amount FROM claims SEMI JOIN compared USING (position) WHERE amount > 0
), shared_days AS (
    SELECT position, line_id, loss_date, count(*) AS own, sum(count(*)) OVER before AS earlier
    FROM counted
    GROUP BY position, line_id, loss_date
    WINDOW before AS (PARTITION BY line_id, loss_date ORDER BY position ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW)
    QUALIFY earlier > 0
), twins AS (
    SELECT amount, min(position) AS first_position, max(position) AS last_position
    FROM counted SEMI JOIN shared_days USING (line_id, loss_date)
    GROUP BY line_id, loss_date, amount
    -- An amount that is common on its day, as a round reserve is, recurs by chance.
    HAVING min(position) < max(position) AND count(*) <= 3
), found AS (
    SELECT
        last_position AS position,
        count(*) AS repeated,
        count(DISTINCT amount) AS amounts,
        mode(first_position ORDER BY first_position) AS other
    FROM twins
    GROUP BY last_position
)
FROM found
JOIN (SELECT position, sum(least(own, earlier)) AS possible FROM shared_days GROUP BY position) USING (position)
ORDER BY position;
