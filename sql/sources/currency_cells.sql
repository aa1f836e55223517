-- Those of a list of cells that are a currency's code or sign, and nothing else.
SELECT cell
FROM unnest(from_json($cells, '["VARCHAR"]')) AS cells(cell)
WHERE regexp_full_match(cell, extract_currency_pattern()) AND cell <> 'R'
