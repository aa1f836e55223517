-- The one column of numbers that `small_table` gives. A missing number becomes NaN, as an unreadable one is.
SELECT row_number, misfit, coalesce(number, 'nan') AS number
FROM ({rows}) AS small_table(row_number, misfit, texts, number)
ORDER BY row_number
