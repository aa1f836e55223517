-- The lines that have claims with only a period for a date, from a source without a column of events.
SELECT DISTINCT line_id
FROM ledger JOIN extracts USING (position) JOIN event_sources USING (source)
WHERE has_periods AND NOT is_named AND leads AND claim_amount > 0;
