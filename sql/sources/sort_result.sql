-- Writes the rows of a query's result in one fixed order, so that the same rows always give the same bytes.
COPY (
    FROM read_csv(
        $path, columns = $columns, delim = ',', max_line_size = $longest_row, parallel = false,
        auto_detect = false, header = false, quote = '"', escape = '"', compression = 'none', hive_partitioning = false
    )
    ORDER BY ALL
) TO $target (FORMAT csv, HEADER false, PREFIX $header, SUFFIX $end, COMPRESSION 'none')
