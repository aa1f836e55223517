-- One pass over a reading, to see which closer looks it needs.
SELECT
    coalesce(max(row_number) FILTER (loss_date IS NOT NULL AND problem IS DISTINCT FROM 'total row'), 0),
    coalesce(sum(amount) FILTER (problem IS DISTINCT FROM 'total row'), 0),
    count(*) FILTER (amount <> 0 AND problem IS DISTINCT FROM 'total row'),
    count(*) FILTER (problem = 'total row'),
    approx_count_distinct(claim_id),
    min(CASE WHEN contains(claim_id, '+') AND regexp_full_match(claim_id, '\d(?:[.,]\d+)?[eE]\+\d+') THEN claim_id END)
FROM extract_rows
WHERE reading_id = $reading_id
