-- One line's kept claims as the model sees them, each with its year, from the smallest to the largest.
SELECT year, adjusted AS amount FROM kept WHERE line_id = $line_id ORDER BY adjusted, year;
