-- The rows staged, and the lines of text that they account for.
SELECT count(*), count(*) + coalesce(sum(line_breaks), 0) FROM extract_staged
