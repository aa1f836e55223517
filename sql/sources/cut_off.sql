-- Whether a file that stops without a line end was cut off. It gives the last row if that has too few fields, and is
-- not a blank, a ruled line, a total or a footer.
SELECT row_number
FROM extract_cells
WHERE row_number = $last_row
    AND misfit
    AND len(extract_fields(whole_row)) < $width
    AND NOT regexp_full_match(whole_row, '[\s\x1f]*|[=_-]{3}[\s\x1f=_-]*')
    AND NOT extract_names_total(extract_first_cell(whole_row))
    AND NOT extract_is_footer(whole_row)
