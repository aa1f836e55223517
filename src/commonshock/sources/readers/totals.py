"""Totals and subtotals that no label gives away, and totals that disagree with the rows."""

import math
from dataclasses import dataclass

import duckdb
import numpy as np

from commonshock.sources.columns.header import Header
from commonshock.sources.columns.header_rows import has_digit
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sources.readers.subtotals import Summands, TotalRows, find_totals
from commonshock.sql import statement

# A long table is searched to its end only if so many first rows show a total, or some amount is half their sum.
FIRST_ROWS = 20_000
# A column whose sample has this share of distinct values can stand in for an id that is not mapped.
NEARLY_UNIQUE = 0.5
TOTAL_ROUNDING = 0.51  # totals are often shown to the nearest unit
TOTAL_RELATIVE_ERROR = 1e-6
MOST_DOUBTS = 3


@dataclass(frozen=True)
class SheetRows:
    """Where one table's rows are in `extract_rows`."""

    reading_id: int
    sheet_number: int


def identifying_column(header: Header, mapped: list[str]) -> str | None:
    """Of the columns that are not mapped, the first that has another number in most rows, as an id has."""
    if header.sheet.text.lines > FIRST_ROWS:
        return None  # it would slow the load, and a long table has enough blocks to prove its totals
    taken = set(map(header.position, mapped))
    for name in header.unique_names:
        values = set(header.sample_of(name)) - {""}
        is_numbered = sum(map(has_digit, values)) > NEARLY_UNIQUE * len(header.sample)
        if header.position(name) not in taken and is_numbered:
            return name
    return None


def set_totals_aside(
    con: duckdb.DuckDBPyConnection, table: Table, rows: SheetRows, identifier: str | None, largest_amount: float
) -> tuple[list[int], list[str]]:
    """Gives the numbers of the rows that were set aside, and warnings of those that were not."""
    query = statement_on("summands", identifier=table.cell(identifier) if identifier else "NULL::VARCHAR")

    def search(last_row: int) -> tuple[Summands, TotalRows]:
        columns = con.execute(query, vars(rows) | {"last_row": last_row}).fetchnumpy()
        summands = Summands(**{name: np.asarray(column) for name, column in columns.items()})
        return summands, find_totals(summands)

    summands, found = search(FIRST_ROWS)
    last_row = table.header.row + table.rows
    if last_row > FIRST_ROWS and (found.certain or 2 * largest_amount > summands.amount.sum()):
        summands, found = search(last_row)
    if found.certain:
        con.execute(statement("sources/mark_totals"), vars(rows) | {"rows": found.certain})
    warnings = [
        f"Row {row} was read as a claim of {summands.amount[summands.row_number == row][0]:,.2f}, which is the sum "
        "of the rows beside it. If it is a total, delete it."
        for row in found.doubtful[:MOST_DOUBTS]
    ]
    return found.certain, warnings


def totals_that_disagree(con: duckdb.DuckDBPyConnection, rows: SheetRows, verified: list[int]) -> list[str]:
    query = statement("sources/totals")
    [(rows_sum, totals, last_row)] = con.execute(query, vars(rows) | {"verified": verified}).fetchall()
    if not totals:
        return []
    # One of them is the grand total, or they are subtotals that add up to it.
    for total in (*totals, sum(totals)):
        if math.isclose(total, rows_sum, rel_tol=TOTAL_RELATIVE_ERROR, abs_tol=TOTAL_ROUNDING):
            return []
    return [
        f"The total in row {last_row} is {totals[-1]:,.2f}, but the rows add up to {rows_sum:,.2f}. "
        "Rows may be missing or unreadable."
    ]
