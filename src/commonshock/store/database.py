"""DuckDB connections as the project uses them: offline, quiet, and within a bound on memory."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

from commonshock.machine import database_limits
from commonshock.sql import statement

Connection = duckdb.DuckDBPyConnection


def connect(path: Path | None = None, *, read_only: bool = False) -> Connection:
    """To a database file, or without a path to a new database in memory."""
    connection = duckdb.connect(
        str(path or ":memory:"),
        read_only=read_only,
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            **database_limits(),
        },
    )
    connection.execute("SET enable_progress_bar = false; SET python_enable_replacements = false")
    return connection


def for_files() -> Connection:
    """For reading and writing Parquet. A database takes 30 ms to start, so these share one."""
    return _shared().cursor()


@cache
def _shared() -> Connection:
    connection = connect()
    connection.execute("SET enable_external_file_cache = false")  # the files of current/ are replaced
    return connection


def literal(text: str | Path) -> str:
    """For the few places where DuckDB takes no bound parameter, such as ATTACH and COMMENT."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    """The name of a table or column, quoted for SQL."""
    return '"' + name.replace('"', '""') + '"'


def fetch(connection: Connection, name: str, **parameters: object) -> list[dict[str, Any]]:
    """Run `sql/<name>.sql`, and give its rows by column name."""
    return named_rows(connection.execute(statement(name), parameters))


def named_rows(result: Connection) -> list[dict[str, Any]]:
    """The rows of the query that has just run, by column name."""
    rows = result.fetchall()
    columns = [name for name, *_ in result.description]
    return [dict(zip(columns, row, strict=True)) for row in rows]


def insert(connection: Connection, table: str, rows: Iterable[Iterable[object]]) -> None:
    """Append rows given in the table's column order; a column at a time, which is far quicker."""
    columns = [list(column) for column in zip(*rows, strict=True)]
    if columns:
        types = [kind for _, kind, *_ in connection.execute(f"DESCRIBE {table}").fetchall()]
        lists = ", ".join(f"unnest(?::{kind}[])" for kind in types)
        connection.execute(f"INSERT INTO {table} SELECT {lists}", list(map(_as_parameter, columns)))


def _as_parameter(column: list[object]) -> object:
    """DuckDB takes in whole numbers far faster as text, such as "[1, 2]", than as a list."""
    return str(column) if all(type(value) is int for value in column) else column
