"""The wanted columns of a file as text in DuckDB, one row for each row that a spreadsheet would show.

The temporary view `extract_cells` has, for the rows under the header:

    row_number
    cell_0, cell_3, ...   the wanted columns, by their place in the header
    misfit                whether the row has the wrong number of fields
    line_breaks           how many its cells hold
    whole_row             every cell, but only of rows that may not be data: totals, notes, blanks and misfits
"""

import glob
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from commonshock.errors import DataError
from commonshock.sources import limits
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.shape import check_shape
from commonshock.sources.files.containers import first_bytes
from commonshock.sources.files.records import repair
from commonshock.sources.files.text import last_bytes
from commonshock.sources.messages import about
from commonshock.sql import statement

SPARE_FIELDS = 3
DELIMITER_NAMES = {",": "comma", ";": "semicolon", "\t": "tab"}


@dataclass(frozen=True)
class Table:
    """What `extract_cells` holds."""

    header: Header
    rows: int
    warnings: tuple[str, ...]

    def cell(self, name: str) -> str:
        """The SQL name of a user's column."""
        return f"cell_{self.header.position(name)}"

    @property
    def detected(self) -> dict[str, str]:
        sheet, delimiter = self.header.sheet, self.header.delimiter
        found = {"format": sheet.format}
        if sheet.name:
            found["sheet"] = sheet.name
        if not sheet.export:
            found["encoding"] = sheet.text.encoding + (" (assumed)" if sheet.text.assumed else "")
            found["delimiter"] = DELIMITER_NAMES.get(delimiter, delimiter)
        return found | {"header row": str(self.header.row)}


def statement_on(name: str, **cells: str) -> str:
    """A statement of `sql/extracts` with its `{slots}` filled: with our SQL, never a file's text."""
    return statement(f"sources/{name}").format(**cells)


@contextmanager
def workbench(con: duckdb.DuckDBPyConnection, name: str, scratch: Path) -> Iterator[Path]:
    """A temporary folder and the SQL macros for reading one file. Refusals inside are given its name."""
    state = "SELECT current_setting('preserve_insertion_order'), getvariable('extract_macros')"
    [(ordered, has_macros)] = con.execute(state).fetchall()
    if not has_macros:
        con.execute(statement("sources/text_macros") + statement("sources/number_macros"))
        con.execute("SET VARIABLE extract_macros = true")
    con.execute("SET preserve_insertion_order = true")  # rows are numbered by where they land
    with about(name), TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
        try:
            yield Path(folder)
        finally:
            con.execute(statement("sources/clear"))
            con.execute(f"SET preserve_insertion_order = {bool(ordered)}")


def load_table(
    con: duckdb.DuckDBPyConnection,
    header: Header,
    folder: Path,
    *,
    names: Sequence[str],
    numbers: Sequence[str],
    telling: Sequence[str],
    extra: Sequence[str] = (),
) -> Table:
    """Fill `extract_cells` with the columns `names`, of which `numbers` hold numbers.

    A row of data is expected to have a digit in each of the `telling` columns; without any, every row is
    kept whole. A row need not reach the `extra` columns.
    """
    places = sorted({header.position(name) for name in (*names, *extra)})
    warnings = []
    least = header.width
    if _drops_empty_ends(header):
        least = max(map(header.position, names)) + 1
        warnings.append(
            "Some rows are shorter than the header. They were read as leaving out their last, empty fields."
        )
    like_data = [f"extract_has_digit(field_{header.position(name)})" for name in telling]
    if like_data:
        like_data.append("NOT extract_is_total(field_0)")
    slots = {
        "cells": ", ".join(f"field_{place} AS cell_{place}" for place in places),
        "misfit": _misfit(header, least),
        "like_data": " AND ".join(like_data) or "false",
    }
    rows = _stage(con, slots, header, folder)
    numeric = {header.position(name) for name in numbers}
    cells = ", ".join(
        f"extract_unmarked(cell_{place}) AS cell_{place}"
        if header.sheet.export and place not in numeric
        else f"cell_{place}"
        for place in places
    )
    con.execute(statement_on("cells", cells=cells, header_row=str(header.row)))
    warnings += check_shape(con, header, names, rows)
    return Table(header, rows - header.row, tuple(warnings))


def _drops_empty_ends(header: Header) -> bool:
    """Whether short rows are the writer's habit: there are several, and no row ends in an empty field."""
    short = sum(len(record) < header.width for record in header.sample)
    return short > 1 and all(record[-1].strip() for record in header.sample)


def _misfit(header: Header, least: int) -> str:
    unnamed = (f"trim(coalesce(field_{place}, '')) <> ''" for place in range(len(header.names), header.width))
    return " OR ".join([f"field_{least - 1} IS NULL", f"field_{header.width} IS NOT NULL", *unnamed])


def _would_mislead_duckdb(path: Path, delimiter: str) -> bool:
    """It allows just one space before a quoted field, and drops a field that the last line leaves open."""
    start = b"(?:^|%s)" % re.escape(delimiter.encode())
    last_line = last_bytes(path, limits.ROW_BYTES).rstrip().rpartition(b"\n")[2]
    return bool(
        re.search(start + rb' {2,}"', first_bytes(path, 64 * 1024))
        or re.search(start + rb' ?"[^"]*$', last_line.replace(b'""', b""))
    )


def _stage(con: duckdb.DuckDBPyConnection, slots: dict[str, str], header: Header, folder: Path) -> int:
    """Stage the file by the fastest way that accounts for every line, and count the rows."""
    text, fields = header.sheet.text, [f"field_{place}" for place in range(header.width + SPARE_FIELDS)]
    every_field = ", ".join(fields)

    def run(path: Path, *, parallel: bool) -> tuple[int, int]:
        options = {
            "path": glob.escape(str(path)),
            "delimiter": header.delimiter,
            "columns": dict.fromkeys(fields, "VARCHAR"),
            "parallel": parallel,
            "longest_row": 2 * limits.ROW_BYTES,
        }
        breaks = "0" if parallel else f"extract_line_breaks(concat({every_field}))"
        con.execute(statement_on("stage", fields=every_field, line_breaks=breaks, **slots), options)
        [(rows, lines)] = con.execute(statement("sources/count_staged")).fetchall()
        return rows, lines

    if header.sheet.export or not _would_mislead_duckdb(text.path, header.delimiter):
        for parallel in (True, False):  # the parallel scanner turns down line breaks inside quotes
            try:
                rows, lines = run(text.path, parallel=parallel)
            except (duckdb.OperationalError, duckdb.InterruptException):
                raise  # the machine's trouble, not the file's
            except duckdb.Error:
                continue
            if lines == text.lines:
                return rows
    expected = repair(text.path, folder / "repaired", header.delimiter, len(fields))
    with suppress(duckdb.InvalidInputException):
        if run(folder / "repaired", parallel=False)[0] == expected:
            return expected
    raise DataError("the rows cannot be told apart.\nExport the file again, or state its `delimiter`.")
