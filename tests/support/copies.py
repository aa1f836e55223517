"""Reading the copies for BI tools as their clients do, to compare them."""

import shutil
import tempfile
from pathlib import Path

import duckdb


def postgres_section(server, port=None):
    """The configuration that mirrors to the fixture `server`."""
    info = server.info
    return f"""
[postgres]
host = "{info.host}"
port = {port or info.port}
database = "{info.dbname}"
user = "{info.user}"
password_env = "RESULTS_PASSWORD"
schema = "{server.schema}"
"""


def in_database(published):
    """By schema and name, each table of results.duckdb: its columns with their types and comments, and its rows."""
    columns = """SELECT schema_name, table_name, list((column_name, data_type, comment) ORDER BY column_index)
        FROM duckdb_columns() WHERE database_name = 'results' AND NOT internal GROUP BY ALL"""
    with duckdb.connect(str(published / "results.duckdb"), read_only=True) as results:
        return {
            (schema, name): (described, results.execute(f'FROM {schema}."{name}"').fetchall())
            for schema, name, described in results.execute(columns).fetchall()
        }


def in_star_files(published):
    """The rows of each Parquet file of the star, by a name such as "history/dim_line"."""
    with tempfile.TemporaryDirectory() as name, duckdb.connect() as connection:
        star = shutil.copytree(published / "star", Path(name) / "star")  # DuckDB takes some names for patterns
        return {
            f"{path.parent.name}/{path.stem}": connection.read_parquet(str(path)).fetchall()
            for path in star.glob("*/*")
        }


def in_current(published):
    return {path.name: path.read_bytes() for path in (published / "current").iterdir()}


def on_server(server):
    """The rows of each view and table, in any order, under the names that results.duckdb has for the schemas."""
    schemas = {server.schema: "main", f"{server.schema}_history": "history"}
    listed = "SELECT table_schema, table_name FROM information_schema.tables WHERE table_schema = ANY(%s)"
    return {
        (schemas[schema], name): sorted(server.execute(f'SELECT * FROM "{schema}"."{name}"'), key=repr)
        for schema, name in server.execute(listed, [list(schemas)]).fetchall()
    }
