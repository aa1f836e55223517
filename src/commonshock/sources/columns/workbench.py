"""What is set up in DuckDB and on disk while one file is read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from commonshock.sources.messages import about
from commonshock.sql import statement


@contextmanager
def workbench(con: duckdb.DuckDBPyConnection, name: str, scratch: Path) -> Iterator[Path]:
    """A temporary folder and the SQL macros for reading one file. Refusals inside are given its name."""
    state = "SELECT current_setting('preserve_insertion_order'), getvariable('extract_macros')"
    [(preserved_order, has_macros)] = con.execute(state).fetchall()
    if not has_macros:
        con.execute(statement("sources/text_macros") + statement("sources/number_macros"))
        con.execute("SET VARIABLE extract_macros = true")
    con.execute("SET preserve_insertion_order = true")  # rows are numbered by where they land
    with about(name), TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
        try:
            yield Path(folder)
        finally:
            con.execute(statement("sources/clear"))
            con.execute(f"SET preserve_insertion_order = {bool(preserved_order)}")
