-- Every row that was rejected, with its file, its row number and what is wrong with it, so that it can be corrected.
SELECT
    file,
    row_id % rows_per_sheet() AS row,
    set_aside AS reason,
    CASE WHEN set_aside = 'id repeated with different values' THEN 'id ' || claim_id || ': ' || id_advice ELSE detail END,
    sheet_of(sheets, row_id) AS sheet
FROM ledger
JOIN rows USING (position, row_id)
WHERE rejected
ORDER BY position, row_id;
