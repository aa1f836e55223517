"""Small tables, such as exposures and price indices, read by the same rules as claim extracts."""

import math
from collections.abc import Iterator, Mapping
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
from commonshock.sources.columns.header import find_header
from commonshock.sources.columns.table import load_table, statement_on, workbench
from commonshock.sources.files.formats import read_sheets
from commonshock.sources.messages import quoted

Kinds = Mapping[str, Literal["text", "number"]]


class TableRow(NamedTuple):
    row_number: int
    """As a spreadsheet numbers it."""
    values: dict[str, str | float | None]
    """By the names that were asked for. A blank or missing value is None."""


def read_table(
    con: duckdb.DuckDBPyConnection,
    path: Path,
    layout: Layout,
    columns: Kinds,
    *,
    name: str,
    scratch: Path,
) -> list[TableRow]:
    """The rows of a table, less blank rows, totals and notes. One unreadable row refuses the file."""
    with _selected(con, path, layout, columns, name, scratch, limits.SMALL_TABLE_ROWS) as (query, width):
        rows = []
        for number, misfit, texts, *found in con.execute(query, {"names": list(columns)}).fetchall():
            if misfit:
                raise _misfit(number, width)
            for column, text, value in zip(columns, texts, found, strict=True):
                if isinstance(value, float) and math.isnan(value):
                    raise _not_a_number(number, column, text)
            rows.append(TableRow(number, dict(zip(columns, found, strict=True))))
    return rows


def read_numbers(
    con: duckdb.DuckDBPyConnection, path: Path, layout: Layout, column: str, *, name: str, scratch: Path
) -> NDArray[np.float64]:
    """One column of a table that may be long, such as simulated years. Each of its rows must have a number."""
    with _selected(con, path, layout, {column: "number"}, name, scratch, limits.ROWS) as (query, width):
        found = con.execute(statement_on("number_column", rows=query), {"names": [column]}).fetchnumpy()
        numbers = np.asarray(found["number"], dtype=float)
        if (faults := np.flatnonzero(found["misfit"] | ~(np.abs(numbers) < limits.AMOUNT))).size:
            (fault,) = con.execute(f"{query} LIMIT 1 OFFSET $at", {"names": [column], "at": int(faults[0])}).fetchall()
            number, misfit, (text,), _ = fault
            raise _misfit(number, width) if misfit else _not_a_number(number, column, text)
    return numbers


@contextmanager
def _selected(
    con: duckdb.DuckDBPyConnection, path: Path, layout: Layout, columns: Kinds, name: str, scratch: Path, most: int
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
        table = load_table(con, header, folder, names=names, numbers=numbers, telling=())
        values = [
            number_style(con, table, [column], layout.decimal).value(table.cell(column))
            if column in numbers
            else f"extract_text({table.cell(column)})"
            for column in names
        ]
        yield (
            statement_on("small_table", cells=", ".join(map(table.cell, names)), values=", ".join(values)),
            header.width,
        )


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
