"""Small tables, such as exposures and price indices, read by the same rules as claim extracts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NamedTuple

import duckdb
import numpy as np
from numpy.typing import NDArray

from commonshock.errors import DataError
from commonshock.settings.source import Layout
from commonshock.sources import limits
from commonshock.sources.columns.amounts import number_style
from commonshock.sources.columns.date_spellings import meanings
from commonshock.sources.columns.header_search import find_header
from commonshock.sources.columns.periods import YEAR_SPANS
from commonshock.sources.columns.table import Table, load_table, statement_on
from commonshock.sources.columns.workbench import workbench
from commonshock.sources.files.formats import read_sheets
from commonshock.sources.messages import quoted

YEAR_DIGITS = 4
BLANKS = ""  # no column has this name
ColumnKinds = Mapping[str, Literal["text", "number"]]


class TableRow(NamedTuple):
    row_number: int
    """As a spreadsheet numbers it."""
    values: dict[str, str | float | None]
    """By the names that were asked for. A blank or missing value is None."""


def read_table(
    con: duckdb.DuckDBPyConnection,
    path: Path,
    layout: Layout,
    columns: ColumnKinds,
    *,
    name: str,
    scratch: Path,
) -> list[TableRow]:
    """The rows of a table, less blank rows, totals and notes. One unreadable row refuses the file."""
    with _selected(con, path, layout, columns, name, scratch, limits.SMALL_TABLE_ROWS) as (query, width):
        rows = []
        for row_number, misfit, texts, *values in con.execute(query, {"names": list(columns)}).fetchall():
            if misfit:
                raise _misfit(row_number, width)
            for column, text, value in zip(columns, texts, values, strict=True):
                if isinstance(value, float) and math.isnan(value):
                    raise _not_a_number(row_number, column, text)
            rows.append(TableRow(row_number, dict(zip(columns, values, strict=True))))
    return rows


def column_names(
    con: duckdb.DuckDBPyConnection, path: Path, layout: Layout, known: Sequence[str], *, name: str, scratch: Path
) -> list[str]:
    """Those of the table that has the columns `known`."""
    with workbench(con, name, scratch) as folder:
        return find_header(read_sheets(path, folder, layout.encoding, known), layout, known).unique_names


def year_in(text: str) -> int | None:
    """The year that a cell names. A financial one, such as 2015/16, is named for its end."""
    text = text.removesuffix(".0")
    if text.isdecimal() and len(text) <= YEAR_DIGITS:
        return int(text)
    found = meanings(text)
    meaning = found.as_split_year or next(iter(found.by_order.values()), None)
    return meaning.start.year if meaning and meaning.span in YEAR_SPANS else None


def read_sums(
    con: duckdb.DuckDBPyConnection, path: Path, layout: Layout, columns: ColumnKinds, *, name: str, scratch: Path
) -> list[TableRow]:
    """A table that may be long, such as one of policies, with its column of numbers added up by its columns of text.

    Each sum has the number of its first row, and under `BLANKS` how many of its rows have no number.
    """
    (summed,) = (column for column, kind in columns.items() if kind == "number")
    keys = [column for column in columns if column != summed]
    ordered: ColumnKinds = {summed: "number", **dict.fromkeys(keys, "text")}
    with _selected(con, path, layout, ordered, name, scratch, limits.ROWS) as (query, width):
        key_names = ", ".join(f"key_{number}" for number in range(len(keys)))
        groups = con.execute(
            statement_on("summed_table", rows=query, keys=key_names), {"names": list(ordered)}
        ).fetchall()
        rows = []
        for first_row, misfit, unreadable, total, blanks, *values in groups:
            if misfit:
                raise _misfit(misfit, width)
            if unreadable:
                raise _not_a_number(unreadable["row"], summed, unreadable["text"])
            rows.append(
                TableRow(first_row, {summed: total, BLANKS: float(blanks), **dict(zip(keys, values, strict=True))})
            )
    return rows


def read_numbers(
    con: duckdb.DuckDBPyConnection, path: Path, layout: Layout, column: str, *, name: str, scratch: Path
) -> NDArray[np.float64]:
    """One column of a table that may be long, such as simulated years. Each of its rows must have a number."""
    with _selected(con, path, layout, {column: "number"}, name, scratch, limits.ROWS) as (query, width):
        found = con.execute(statement_on("number_column", rows=query), {"names": [column]}).fetchnumpy()
        numbers = np.asarray(found["number"], dtype=float)
        is_readable = np.abs(numbers) < limits.AMOUNT  # false of NaN too
        faults = np.flatnonzero(found["misfit"] | ~is_readable)
        if faults.size:
            first_fault = {"names": [column], "at": int(faults[0])}
            [(row_number, misfit, [text], _)] = con.execute(f"{query} LIMIT 1 OFFSET $at", first_fault).fetchall()
            if misfit:
                raise _misfit(row_number, width)
            raise _not_a_number(row_number, column, text)
    return numbers


@contextmanager
def _selected(
    con: duckdb.DuckDBPyConnection,
    path: Path,
    layout: Layout,
    columns: ColumnKinds,
    name: str,
    scratch: Path,
    most: int,
) -> Iterator[tuple[str, int]]:
    """The query for the table's rows, and the number of fields in a sound one."""
    names = list(columns)
    numbers = [column for column in names if columns[column] == "number"]
    with workbench(con, name, scratch) as folder:
        header = find_header(read_sheets(path, folder, layout.encoding, names), layout, names)
        if header.sheet.text.lines > most:
            raise DataError(
                f"the file has more than the limit of {most:,} rows for such a table.\nCheck that it is the right file."
            )
        table = load_table(con, header, folder, names=names, numbers=numbers, with_digits=())
        yield _query(con, table, columns, layout.decimal), header.width


def _query(con: duckdb.DuckDBPyConnection, table: Table, columns: ColumnKinds, decimal: str | None) -> str:
    """Each column of numbers has a style of its own, since they are not added up."""
    cells = []
    values = []
    for column, kind in columns.items():
        cell = table.cell(column)
        cells.append(cell)
        if kind == "number":
            values.append(number_style(con, table, [column], decimal).value(cell))
        else:
            values.append(f"extract_text({cell})")
    return statement_on("small_table", cells=", ".join(cells), values=", ".join(values))


def _misfit(number: int, width: int) -> DataError:
    if width == 1:
        return DataError(
            f'row {number} has several fields.\nIf its commas are part of a number, state delimiter = ";".'
        )
    return DataError(f"row {number} does not have the header's {width} fields.\nCorrect that row.")


def _not_a_number(number: int, column: str, text: str) -> DataError:
    return DataError(
        f"row {number}, column {quoted(column)}: {quoted(text)} is not a number.\nCorrect it, or state `decimal`."
    )
