"""The column that names each row's currency, found by its name or by its values."""

import json

import duckdb

from commonshock.sources.columns.currencies import currency_of, same_currency
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.header_words import CURRENCY, score, words_of
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sql import statement

# The only other words that the column's name may have. "Amount in Original Currency" is no such column.
QUALIFIERS = {"claim", "loss", "payment", "code", "iso"}
LONGEST_SIGN = 4
MOSTLY = 0.8


def currency_column(con: duckdb.DuckDBPyConnection, header: Header) -> str | None:
    """The first that is named for it, or else the first whose values are mostly currencies."""
    for name in header.unique_names:
        own_words = set(words_of(name)) - QUALIFIERS
        if own_words and all(score(word, CURRENCY) for word in own_words):
            return name
    for name in header.unique_names:
        cells = list(filter(None, header.sample_of(name)))
        short = [cell for cell in cells if len(cell) <= LONGEST_SIGN and not cell[-1].isdigit()]
        if cells and len(short) >= MOSTLY * len(cells):
            signs = con.execute(statement("sources/currency_cells"), {"cells": json.dumps(short)}).fetchall()
            if len(signs) >= MOSTLY * len(cells):
                return name
    return None


def currencies_in(con: duckdb.DuckDBPyConnection, table: Table, column: str) -> list[str]:
    """The commonest first, and each once, however it is written."""
    currencies: list[str] = []
    for (sign,) in con.execute(statement_on("currencies", cell=table.cell(column))).fetchall():
        if not any(same_currency(currency_of(sign), known) for known in currencies):
            currencies.append(currency_of(sign))
    return currencies
