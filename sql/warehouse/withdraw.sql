-- Withdraws a load, with every other delivery of the same bytes; with $at NULL, takes that back.
UPDATE loads
SET withdrawn_at = $at, withdrawal_note = $note
WHERE sha256 = $sha256
RETURNING load_id, path;
