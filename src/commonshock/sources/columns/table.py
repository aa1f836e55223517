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
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from commonshock.errors import DataError
from commonshock.sources import limits
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.merged_cells import unmerged
from commonshock.sources.columns.shape import check_shape
from commonshock.sources.files.containers import first_bytes
from commonshock.sources.files.records import repair
from commonshock.sources.files.text import last_bytes
from commonshock.sql import statement

SPARE_FIELDS = 3  # read past the header's width, so that a row with too many shows as a misfit
START_BYTES = 64 * 1024  # how much of a file is searched for spaces before a quoted field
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
        """How the file was found to be laid out, for the user to read."""
        sheet = self.header.sheet
        found = {"format": sheet.format}
        if sheet.name:
            found["sheet"] = sheet.name
        if not sheet.export:
            found["encoding"] = f"{sheet.text.encoding} (assumed)" if sheet.text.assumed else sheet.text.encoding
            found["delimiter"] = DELIMITER_NAMES.get(self.header.delimiter, self.header.delimiter)
        row = self.header.row
        found["header row"] = f"{row - 1} and {row}" if self.header.has_two_rows else str(row or "none")
        return found


def statement_on(name: str, **cells: str) -> str:
    """A statement of `sql/sources` with its `{slots}` filled: with our SQL, never a file's text."""
    return statement(f"sources/{name}").format(**cells)


def load_table(
    con: duckdb.DuckDBPyConnection,
    header: Header,
    folder: Path,
    *,
    names: Sequence[str],
    numbers: Sequence[str],
    with_digits: Sequence[str],
    extra: Sequence[str] = (),
) -> Table:
    """Fill `extract_cells` with the columns `names`, of which `numbers` hold numbers.

    A row of data is expected to have a digit in each of the columns `with_digits`; without any, every row is
    kept whole. A row need not reach the `extra` columns.
    """
    header = unmerged(header, names, numbers, folder)
    places = sorted({header.position(name) for name in (*names, *extra)})
    warnings = []
    fewest_fields = header.width
    if _drops_empty_ends(header):
        fewest_fields = max(map(header.position, names)) + 1
        warnings.append(
            "Some rows are shorter than the header. They were read as leaving out their last, empty fields."
        )
    slots = {
        "cells": ", ".join(f"field_{place} AS cell_{place}" for place in places),
        "misfit": _misfit_condition(header, fewest_fields),
        "like_data": _data_condition(header, with_digits),
    }
    rows = _stage(con, slots, header, folder)
    con.execute(statement_on("cells", cells=_cells_shown(header, places, numbers), header_row=str(header.row)))
    warnings += check_shape(con, header, names, rows)
    return Table(header, rows - header.row, tuple(warnings))


def _drops_empty_ends(header: Header) -> bool:
    """Whether short rows are the writer's habit: there are several, and no row ends in an empty field."""
    short = sum(1 for record in header.sample if len(record) < header.width)
    return short > 1 and all(record[-1].strip() for record in header.sample)


def _misfit_condition(header: Header, fewest_fields: int) -> str:
    """SQL that is true of a row which ends early, runs on, or has text in a field past the header's last."""
    too_short = f"field_{fewest_fields - 1} IS NULL"
    too_long = f"field_{header.width} IS NOT NULL"
    unnamed = [f"trim(coalesce(field_{place}, '')) <> ''" for place in range(len(header.names), header.width)]
    return " OR ".join([too_short, too_long, *unnamed])


def _data_condition(header: Header, with_digits: Sequence[str]) -> str:
    """SQL that is true of a row which is plainly data, so that its other cells need not be kept."""
    if not with_digits:
        return "false"
    has_digits = [f"extract_has_digit(field_{header.position(name)})" for name in with_digits]
    return " AND ".join([*has_digits, "NOT extract_is_total(field_0)"])


def _cells_shown(header: Header, places: Sequence[int], numbers: Sequence[str]) -> str:
    """SQL for the view's cells. An export writes 7.5 as 7.5e0, which only a column of numbers should see."""
    number_places = {header.position(name) for name in numbers}
    cells = []
    for place in places:
        if header.sheet.export and place not in number_places:
            cells.append(f"extract_unmarked(cell_{place}) AS cell_{place}")
        else:
            cells.append(f"cell_{place}")
    return ", ".join(cells)


def _would_mislead_duckdb(path: Path, delimiter: str) -> bool:
    """It allows just one space before a quoted field, and drops a field that the last line leaves open."""
    field_start = b"(?:^|%s)" % re.escape(delimiter.encode())
    spaces_before_quote = re.search(field_start + rb' {2,}"', first_bytes(path, START_BYTES))
    _, _, last_line = last_bytes(path, limits.ROW_BYTES).rstrip().rpartition(b"\n")
    quote_left_open = re.search(field_start + rb' ?"[^"]*$', last_line.replace(b'""', b""))
    return bool(spaces_before_quote or quote_left_open)


def _stage(con: duckdb.DuckDBPyConnection, slots: dict[str, str], header: Header, folder: Path) -> int:
    """Fill `extract_staged` by the fastest way that accounts for every line, and count the rows.

    The ways are DuckDB's parallel scanner, its single one, and the single one on a copy with its quoting repaired.
    """
    text = header.sheet.text
    fields = [f"field_{place}" for place in range(header.width + SPARE_FIELDS)]
    every_field = ", ".join(fields)

    def scan(path: Path, *, parallel: bool) -> tuple[int, int]:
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
                rows, lines = scan(text.path, parallel=parallel)
            except (duckdb.OperationalError, duckdb.InterruptException):
                raise  # the machine's trouble, not the file's
            except duckdb.Error:
                continue
            if lines == text.lines:
                return rows
    repaired = folder / "repaired"
    rows_written = repair(text.path, repaired, header.delimiter, len(fields))
    with suppress(duckdb.InvalidInputException):
        rows, _ = scan(repaired, parallel=False)
        if rows == rows_written:
            return rows
    raise DataError("the rows cannot be told apart.\nExport the file again, or state its `delimiter`.")
