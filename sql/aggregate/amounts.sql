SELECT amount FROM kept WHERE line_id = $line_id;
