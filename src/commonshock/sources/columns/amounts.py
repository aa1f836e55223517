"""Deciding from a whole column how its numbers are written. `sql/sources/number_macros.sql` reads them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import duckdb

from commonshock.errors import DataError
from commonshock.sources.columns.currencies import SHARED_SIGNS, currency_of, same_currency
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sources.messages import quoted
from commonshock.sql import statement

# Values that contradict their column are slips, to be rejected one by one, up to this share.
SLIPS = 0.02
POINT_CURRENCIES = frozenset({"$", "USD", "GBP"})


@dataclass(frozen=True)
class NumberSpelling:
    """The values of a column that are written alike, and the first of them."""

    column: str
    fits: str
    """The decimal mark that they need; or "any", "none", or "differs" if each gives another number."""
    sign: str
    rows: int
    row: int
    example: str

    def __str__(self) -> str:
        return f"{quoted(self.example)} in row {self.row}"


@dataclass(frozen=True)
class NumberStyle:
    """How one or more columns write their numbers."""

    decimal: str
    currency: str | None
    warnings: tuple[str, ...] = ()

    def value(self, cell: str) -> str:
        """SQL for the cell's number: NULL if it is missing, and NaN if it is unreadable."""
        return f"extract_number_with_{'point' if self.decimal == '.' else 'comma'}({cell})"


def number_style(
    con: duckdb.DuckDBPyConnection, table: Table, columns: Sequence[str], stated: str | None
) -> NumberStyle:
    """The one style of columns that are to be added up."""
    spellings = [
        NumberSpelling(column, *found)
        for column in columns
        for found in con.execute(statement_on("number_spellings", cell=table.cell(column))).fetchall()
    ]
    currency = _one_currency(spellings)
    decimal = stated or _proven_decimal(spellings)
    doubtful = next((spelling for spelling in spellings if spelling.fits == "differs"), None)
    if decimal or not doubtful:
        return NumberStyle(decimal or ".", currency)
    # Those who write a decimal comma do not separate fields with commas, nor count in pounds or dollars.
    commas = table.header.delimiter == "," and not table.header.sheet.export
    if "," in doubtful.example and (commas or currency in POINT_CURRENCIES):
        return NumberStyle(".", currency)
    if decimal := _decimal_of_other_columns(con, table, columns):
        warning = (
            f"Column {quoted(doubtful.column)} fits either decimal mark ({doubtful}). It was read with "
            f'"{decimal}", as in the file\'s other columns. State `decimal` to settle it.'
        )
        return NumberStyle(decimal, currency, (warning,))
    raise DataError(
        f"column {quoted(doubtful.column)} does not show whether {doubtful} has a decimal mark or a "
        'thousands separator.\nState `decimal`: decimal = "." or decimal = ",".'
    )


def _proven_decimal(spellings: Sequence[NumberSpelling]) -> str | None:
    rows = {mark: sum(spelling.rows for spelling in spellings if spelling.fits == mark) for mark in ".,"}
    rare, usual = sorted(rows, key=rows.__getitem__)
    if rows[rare] > SLIPS * rows[usual]:
        point, comma = (next(spelling for spelling in spellings if spelling.fits == mark) for mark in ".,")
        raise DataError(
            f"column {quoted(comma.column)} has a decimal comma ({comma}) beside decimal points ({point}).\n"
            "Correct the file, or state `decimal` to have the other kind rejected."
        )
    # One slip such as 12,50 must not turn a column of 1,234s into fractions. No slip looks like 1,234,567.
    doubtful = sum(spelling.rows for spelling in spellings if spelling.fits == "differs")
    grouped = any(s.fits == usual and s.example.count(".") + s.example.count(",") > 1 for s in spellings)
    return usual if grouped or rows[usual] > SLIPS * doubtful else None


def _decimal_of_other_columns(con: duckdb.DuckDBPyConnection, table: Table, columns: Sequence[str]) -> str | None:
    own = set(map(table.header.position, columns))
    others = {cell for record in table.header.sample for place, cell in enumerate(record) if place not in own}
    cells = json.dumps([cell for cell in others if "." in cell or "," in cell])
    marks = con.execute(statement("sources/decimal_marks"), {"cells": cells}).fetchall()
    return str(marks[0][0]) if len(marks) == 1 else None


def _one_currency(spellings: Sequence[NumberSpelling]) -> str | None:
    seen = {currency_of(spelling.sign): spelling for spelling in reversed(spellings) if spelling.sign}
    for first, second in combinations(seen, 2):
        if not same_currency(first, second):
            raise DataError(
                f"column {quoted(seen[first].column)} mixes currencies: {seen[second]} and {seen[first]}.\n"
                "Convert the amounts to one currency."
            )
    return min(seen, key=lambda currency: currency in SHARED_SIGNS, default=None)
