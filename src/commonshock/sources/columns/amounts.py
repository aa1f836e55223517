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
SLIP_SHARE = 0.02
# Those who count in these write a decimal point.
POINT_CURRENCIES = frozenset({"$", "USD", "GBP"})


@dataclass(frozen=True)
class NumberSpelling:
    """The values of a column that are written alike, and the first of them."""

    column: str
    fits: str
    """The decimal mark that they need; or "any", "none", or "differs" if each gives another number."""
    currency_sign: str
    rows: int
    first_row: int
    example: str

    def __str__(self) -> str:
        return f"{quoted(self.example)} in row {self.first_row}"


@dataclass(frozen=True)
class NumberStyle:
    """How one or more columns write their numbers."""

    decimal: str
    currency: str | None
    warnings: tuple[str, ...] = ()

    def value(self, cell: str) -> str:
        """SQL for the cell's number: NULL if it is missing, and NaN if it is unreadable."""
        return f"extract_number_with_{'point' if self.decimal == '.' else 'comma'}({cell})"


def sum_of(table: Table, columns: Sequence[str], style: NumberStyle) -> str:
    """SQL for the sum of a row's numbers in these columns."""
    return f"list_sum([{', '.join(style.value(table.cell(column)) for column in columns)}])"


def number_style(
    con: duckdb.DuckDBPyConnection, table: Table, columns: Sequence[str], stated: str | None, *, may_mix: bool = False
) -> NumberStyle:
    """The one style of columns that are to be added up.

    The decimal mark is the `stated` one, or else the one that the values prove, as 12,50 does. Where they all read
    like 1,234, the delimiter, the currency and the file's other columns are asked in turn. Failing those, the file
    is refused. So are the signs of several currencies, unless they `may_mix`.
    """
    spellings = [spelling for column in columns for spelling in _spellings(con, table, column)]
    currency = None if may_mix else _one_currency(spellings)
    decimal = stated or _proven_decimal(spellings)
    doubtful = next((spelling for spelling in spellings if spelling.fits == "differs"), None)
    if decimal or not doubtful:
        return NumberStyle(decimal or ".", currency)
    # Those who write a decimal comma do not separate fields with commas, nor count in pounds or dollars.
    is_comma_delimited = table.header.delimiter == "," and not table.header.sheet.export
    if "," in doubtful.example and (is_comma_delimited or currency in POINT_CURRENCIES):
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


def _spellings(con: duckdb.DuckDBPyConnection, table: Table, column: str) -> list[NumberSpelling]:
    found = con.execute(statement_on("number_spellings", cell=table.cell(column))).fetchall()
    return [NumberSpelling(column, fits, sign, rows, row, example) for fits, sign, rows, row, example in found]


def _proven_decimal(spellings: Sequence[NumberSpelling]) -> str | None:
    """The mark that the values need, if enough of them need one. A mixture of both is refused."""
    with_point = [spelling for spelling in spellings if spelling.fits == "."]
    with_comma = [spelling for spelling in spellings if spelling.fits == ","]
    rare, usual = sorted((with_point, with_comma), key=_rows)
    if _rows(rare) > SLIP_SHARE * _rows(usual):
        raise DataError(
            f"column {quoted(with_comma[0].column)} has a decimal comma ({with_comma[0]}) "
            f"beside decimal points ({with_point[0]}).\n"
            "Correct the file, or state `decimal` to have the other kind rejected."
        )
    # One slip such as 12,50 must not turn a column of 1,234s into fractions. No slip looks like 1,234,567.
    doubtful = [spelling for spelling in spellings if spelling.fits == "differs"]
    is_grouped = any(spelling.example.count(".") + spelling.example.count(",") > 1 for spelling in usual)
    if is_grouped or _rows(usual) > SLIP_SHARE * _rows(doubtful):
        return usual[0].fits
    return None


def _rows(spellings: Sequence[NumberSpelling]) -> int:
    return sum(spelling.rows for spelling in spellings)


def _decimal_of_other_columns(con: duckdb.DuckDBPyConnection, table: Table, columns: Sequence[str]) -> str | None:
    """The mark that the first rows of the other columns prove, if they prove just one."""
    own = set(map(table.header.position, columns))
    others = {cell for record in table.header.sample for place, cell in enumerate(record) if place not in own}
    cells = json.dumps([cell for cell in others if "." in cell or "," in cell])
    marks = con.execute(statement("sources/decimal_marks"), {"cells": cells}).fetchall()
    return str(marks[0][0]) if len(marks) == 1 else None


def _one_currency(spellings: Sequence[NumberSpelling]) -> str | None:
    """The currency that is written with the amounts, if any. A code such as USD is preferred to a sign such as $."""
    # Backwards, so that each currency is left with its first spelling.
    seen = {currency_of(spelling.currency_sign): spelling for spelling in reversed(spellings) if spelling.currency_sign}
    for first, second in combinations(seen, 2):
        if not same_currency(first, second):
            raise DataError(
                f"column {quoted(seen[first].column)} mixes currencies: {seen[second]} and {seen[first]}.\n"
                f"To convert them, state currency = {quoted(seen[first].column)}, and give [study] its `currency` and "
                "`exchange_rates`."
            )
    return min(seen, key=lambda currency: currency in SHARED_SIGNS, default=None)
