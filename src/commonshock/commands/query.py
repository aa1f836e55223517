"""`query`: read-only SQL on the published results."""

import sys
from pathlib import Path
from typing import Any

import duckdb

from commonshock.commands.outputs import output_file
from commonshock.errors import CommonshockError, ConfigError
from commonshock.report.views.table import View
from commonshock.report.writers import print_csv, save_csv, show, use_utf8_if_redirected, write_json
from commonshock.store.published.results_database import damage_in, open_results
from commonshock.store.published.versions import Published, damage_notices
from commonshock.store.workspace import Workspace

READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
# The endings that `--output` takes with each `--format`. Without that flag, the ending chooses the format.
SUFFIXES = {"table": (".csv", ".json"), "csv": (".csv",), "json": (".json",)}


def query(folder: str, sql: str, format: str, output: str | None = None) -> None:
    workspace = Workspace.open(folder)
    target = output_file(workspace, output, SUFFIXES[format], "output") if output else None
    published = Published(workspace.published)
    if not published.versions():
        raise CommonshockError(f"Nothing is published in {folder} yet.\nStart with: commonshock run {folder}")
    with open_results(published) as connection:
        for notice in damage_notices(published, damage_in(connection)):
            print(notice, file=sys.stderr)
        rows = _answer(connection, sql)
        headers = [column[0] for column in connection.description]
    if target:
        _save(target, headers, rows)
    elif format == "table":
        use_utf8_if_redirected(sys.stdout)
        show(View("", headers, [[_cell(value) for value in row] for row in rows], "No rows."))
    elif format == "csv":
        print_csv(headers, rows)
    else:
        write_json(sys.stdout, headers, rows)


def _save(target: Path, headers: list[str], rows: list[tuple[Any, ...]]) -> None:
    if target.suffix.lower() == ".csv":
        save_csv(target, headers, rows)
    else:
        with target.open("w", encoding="utf-8") as file:
            write_json(file, headers, rows)
    print(f"Wrote {len(rows):,} rows to {target}.")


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
