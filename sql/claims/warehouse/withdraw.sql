-- Withdraws loads; with $at NULL, takes that back.
UPDATE loads
SET withdrawn_at = $at, withdrawal_note = $note
WHERE load_id IN (SELECT unnest($loads::INTEGER[]));
