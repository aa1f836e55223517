-- A single column of numbers, such as simulated annual losses, from the rows that small_table.sql gives.
-- A missing number becomes NaN ("not a number"), as an unreadable one is, so that either refuses the file.
SELECT row_number, misfit, coalesce(number, 'nan') AS number
FROM ({rows}) AS small_table(row_number, misfit, texts, number)
ORDER BY row_number
