-- Whether any id comes twice in a file's first rows.
SELECT count(*) > count(DISTINCT {claim_id}) FROM extract_cells WHERE row_number <= 20000 AND {claim_id} <> ''
