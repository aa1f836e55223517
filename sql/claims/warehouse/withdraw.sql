-- Marks delivered files as withdrawn, so that later runs leave them out. Nothing is deleted.
-- With $at NULL, it takes the withdrawal back.
UPDATE loads
SET withdrawn_at = $at, withdrawal_note = $note
WHERE load_id IN (SELECT unnest($loads::INTEGER[]));
