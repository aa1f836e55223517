-- Copies a file into the database as text: every row, titles and header included, in the file's order.
-- Nothing is left for DuckDB to guess. An empty field stays '', so NULL means that the row ended before it.
-- cells.sql says what the columns are.
CREATE OR REPLACE TEMP TABLE extract_staged AS
SELECT
    {cells},
    {misfit} AS misfit,
    {line_breaks} AS line_breaks,
    CASE WHEN misfit OR line_breaks > 0 OR NOT ({like_data}) THEN concat_ws(chr(31), {fields}) END AS whole_row
FROM read_csv(
    $path, columns = $columns, delim = $delimiter, parallel = $parallel, max_line_size = $longest_row,
    auto_detect = false, header = false, quote = '"', escape = '"', strict_mode = true,
    null_padding = true, nullstr = chr(26), compression = 'none', hive_partitioning = false
)
