"""`query`: read-only SQL on the published results."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import duckdb

from commonshock.errors import CommonshockError, ConfigError
from commonshock.report.views.table import View
from commonshock.report.writers import show, write_csv, write_json
from commonshock.store.database import connect
from commonshock.store.published.copies import RESULTS, build_results, results_are_fresh
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace

READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


def query(folder: str, sql: str, format: str) -> None:
    published = Published(Workspace.open(folder).published)
    if not published.versions():
        raise CommonshockError(f"Nothing is published in {folder} yet.\nStart with: commonshock run {folder}")
    with tempfile.TemporaryDirectory(prefix="commonshock-") as scratch:
        path = published.root / RESULTS
        if not results_are_fresh(published):  # a swap was blocked or cut short: answer from the versions
            path = Path(scratch) / RESULTS
            build_results(published, path)
        with connect(path, read_only=True) as connection:
            rows = _answer(connection, sql)
            headers = [column[0] for column in connection.description]
    if format == "table":
        show(View("", headers, [[_cell(value) for value in row] for row in rows], "No rows."))
    elif format == "csv":
        write_csv(sys.stdout, headers, rows)
    else:
        write_json(sys.stdout, headers, rows)


def _answer(connection: duckdb.DuckDBPyConnection, sql: str) -> list[tuple[Any, ...]]:
    """The user's SQL can reach no other file, and cannot lift that ban."""
    connection.execute("SET enable_external_access = false; SET lock_configuration = true")
    try:
        statements = connection.extract_statements(sql)
        # DuckDB turns a PIVOT into several statements, of which only the last is a SELECT.
        if not statements or statements[-1].type not in READING:
            raise ConfigError("query is read-only: give a SELECT.")
        return connection.execute(sql).fetchall()
    except duckdb.Error as error:
        raise ConfigError(f"The query failed. {error}\nTo see the tables, query: SHOW TABLES") from None


def _cell(value: object) -> str:
    if value is None:
        return "NULL"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
