"""Small tables, such as exposures and price indices, read by the same rules as claim extracts."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple

import duckdb

from commonshock.errors import DataError
from commonshock.extracts import limits
from commonshock.extracts.amounts import number_style
from commonshock.extracts.formats import read_sheets
from commonshock.extracts.header import find_header
from commonshock.extracts.messages import quoted
from commonshock.extracts.table import load_table, statement_on, workbench
from commonshock.settings.source import Layout


class TableRow(NamedTuple):
    row_number: int
    """As a spreadsheet numbers it."""
    values: dict[str, str | float | None]
    """By the names that were asked for. A blank or missing value is None."""


def read_table(
    con: duckdb.DuckDBPyConnection,
    path: Path,
    layout: Layout,
    columns: Mapping[str, Literal["text", "number"]],
    *,
    name: str,
    scratch: Path,
) -> list[TableRow]:
    """The rows of a table, less blank rows, totals and notes. One unreadable row refuses the file."""
    names = list(columns)
    numbers = [column for column in names if columns[column] == "number"]
    with workbench(con, name, scratch) as folder:
        header = find_header(read_sheets(path, folder, layout.encoding, names), layout, names)
        if header.sheet.text.lines > limits.SMALL_TABLE_ROWS:
            raise DataError(
                f"the file has more than the limit of {limits.SMALL_TABLE_ROWS:,} rows for such a table.\n"
                "Check that it is the right file."
            )
        table = load_table(con, header, folder, names=names, numbers=numbers, telling=())
        values = [
            number_style(con, table, [column], layout.decimal).value(table.cell(column))
            if column in numbers
            else f"extract_text({table.cell(column)})"
            for column in names
        ]
        query = statement_on("small_table", cells=", ".join(map(table.cell, names)), values=", ".join(values))
        rows = []
        for number, misfit, texts, *found in con.execute(query, {"names": names}).fetchall():
            if misfit:
                raise DataError(f"row {number} does not have the header's {header.width} fields.\nCorrect that row.")
            for column, text, value in zip(names, texts, found, strict=True):
                if isinstance(value, float) and math.isnan(value):
                    raise DataError(
                        f"row {number}, column {quoted(column)}: {quoted(text)} is not a number.\n"
                        "Correct it, or state `decimal`."
                    )
            rows.append(TableRow(number, dict(zip(names, found, strict=True))))
    return rows
