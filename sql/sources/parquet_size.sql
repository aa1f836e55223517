-- The rows and unpacked bytes that a Parquet file declares, so that one which is too large is refused unread.
SELECT
    (SELECT coalesce(sum(num_rows), 0) FROM parquet_file_metadata($path)),
    (SELECT coalesce(sum(total_uncompressed_size), 0) FROM parquet_metadata($path))
