-- Looks for claims hidden inside one cell, as happens between two stray quotation marks. It gives the first row whose
-- cells hold a whole row's worth of delimiters, and some digits, for each line break.
SELECT row_number
FROM extract_cells
WHERE line_breaks > 0
    AND len(string_split(whole_row, $delimiter)) - 1 = line_breaks * ($width - 1)
    AND regexp_matches(whole_row, '\n[^\x1f]*\d\d')
ORDER BY row_number
LIMIT 1
