-- The result tables, each with its columns, their types and their comments, so that PostgreSQL can be given the same.
SELECT
    t.table_name AS name,
    t.comment,
    t.estimated_size > 0 AS has_rows,
    list({'name': c.column_name, 'type': c.data_type, 'comment': c.comment} ORDER BY c.column_index) AS columns
FROM duckdb_tables() AS t
JOIN duckdb_columns() AS c USING (table_oid)
WHERE t.schema_name = 'history'
GROUP BY ALL
ORDER BY name;
