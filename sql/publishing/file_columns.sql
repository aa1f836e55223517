-- For each of the Parquet files $paths, whether it has rows, and its columns with their types.
SELECT file_name, files.num_rows > 0 AS has_rows, list((name, duckdb_type) ORDER BY column_id) AS columns
FROM parquet_schema($paths)
JOIN parquet_file_metadata($paths) AS files USING (file_name)
WHERE duckdb_type IS NOT NULL
GROUP BY ALL;
