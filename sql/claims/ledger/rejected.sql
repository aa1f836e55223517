-- Every row that was rejected, with its file, its row number and what is wrong with it, so that it can be corrected.
SELECT
    file,
    row_number AS row,
    set_aside AS reason,
    coalesce(
        detail,
        'id ' || claim_id || ': if rows are movements on a claim, set mode = "transactions"'
    ) AS detail
FROM ledger
JOIN rows USING (position, row_number)
WHERE rejected
ORDER BY position, row_number;
