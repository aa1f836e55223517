-- To prove that no line of a file was lost: the rows read, and the lines of text that they account for.
-- A row takes one more line for each line break inside its cells.
SELECT count(*), count(*) + coalesce(sum(line_breaks), 0) FROM extract_staged
