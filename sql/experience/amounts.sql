SELECT year, adjusted AS amount FROM kept WHERE line_id = $line_id ORDER BY adjusted;
