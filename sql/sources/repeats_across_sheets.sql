-- The claims without an id that are on two sheets, with one line, date and amount, for each pair of sheets.
-- `possible` is the number of claims on the smaller of the two.
WITH unmatched AS NOT MATERIALIZED (
    FROM extract_rows WHERE reading_id = $reading_id AND problem IS NULL AND claim_id IS NULL AND amount <> 0
), repeated AS (
    SELECT arg_min(sheet, sheet_number) AS first_sheet, arg_max(sheet, sheet_number) AS last_sheet
    FROM unmatched
    GROUP BY line, loss_date, amount
    HAVING min(sheet_number) < max(sheet_number)
), sizes AS (
    SELECT sheet, count(*) AS claims FROM unmatched GROUP BY sheet
)
SELECT first_sheet, last_sheet, count(*) AS repeats, min(least(earlier.claims, later.claims)) AS possible
FROM repeated
JOIN sizes AS earlier ON earlier.sheet = first_sheet
JOIN sizes AS later ON later.sheet = last_sheet
GROUP BY first_sheet, last_sheet
ORDER BY first_sheet, last_sheet
