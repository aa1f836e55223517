-- The rows of a table that is not claims, such as exposures or a price index, both as text and as values.
-- Blank rows, totals, repeated headers and the remarks under the last row are left out.
WITH filled AS (
    SELECT
        *,
        max(row_number) FILTER (NOT (extract_is_remark(whole_row) OR extract_is_footer(whole_row))) OVER () AS last_row
    FROM extract_cells
    WHERE NOT extract_is_blank(whole_row)
)
SELECT row_number, misfit, [{cells}] AS texts, {values}
FROM filled
WHERE row_number <= last_row
    AND NOT extract_is_total(extract_first_cell(whole_row))
    AND NOT coalesce(extract_same_name(array_to_string(texts, '|'), array_to_string($names, '|')), false)
ORDER BY row_number
