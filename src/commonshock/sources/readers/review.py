"""What shows only once every row has been read: the foot of the table, totals, and ids that are not ids."""

import math
import re

import duckdb

from commonshock.errors import DataError
from commonshock.settings.source import Mapping
from commonshock.sources.columns.currencies import currency_of
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sources.messages import listed, quoted
from commonshock.sql import statement

CURRENCY_HEADER = re.compile(r"((claim|loss|payment)[ _]?)?(currency|ccy|curr)([ _]?code)?", re.IGNORECASE)
FEW_IDS = 20


def currency_column(header: Header) -> list[str]:
    """The column that names each row's currency, if there is just one."""
    found = [name for name in header.names if CURRENCY_HEADER.fullmatch(name)]
    return found if len(found) == 1 else []


def review(con: duckdb.DuckDBPyConnection, table: Table, mapping: Mapping, reading_id: int) -> list[str]:
    """Set aside the table's foot, refuse what cannot be right, and return warnings about the rest."""
    reading = {"reading_id": reading_id}
    [(last_dated, total, amounts, set_aside, ids, mangled_id)] = con.execute(
        statement("sources/summary"), reading
    ).fetchall()
    warnings = []
    if last_dated < table.header.row + table.rows:
        foot = {"last_dated": last_dated, "total": total, "amounts": amounts}
        con.execute(statement("sources/mark_foot"), reading | foot)
    if set_aside:
        warnings += _totals_that_disagree(con, reading_id)
    if amounts > 3:
        warnings += _dated_total(con, reading_id, last_dated, total)
    if mapping.claim_id and 0 < ids <= 2 * FEW_IDS:  # the count is approximate
        _refuse_few_ids(con, mapping.claim_id, reading_id)
    if mapping.claim_id and mangled_id:
        warnings.append(
            f"Column {quoted(mapping.claim_id)} has ids such as {quoted(mangled_id)}, which a spreadsheet "
            "has rounded, so different claims may share one. Deliver the file as it was exported."
        )
    if table.header.sheet.text.assumed:
        warnings += _doubtful_letters(con, table, reading_id)
    return warnings


def _totals_that_disagree(con: duckdb.DuckDBPyConnection, reading_id: int) -> list[str]:
    [(rows_sum, totals, last_row)] = con.execute(statement("sources/totals"), {"reading_id": reading_id}).fetchall()
    if not totals:
        return []
    # One of them is the grand total, or they are subtotals that add up to it. Totals are often shown rounded.
    if any(math.isclose(total, rows_sum, rel_tol=1e-6, abs_tol=0.51) for total in (*totals, sum(totals))):
        return []
    return [
        f"The total in row {last_row} is {totals[-1]:,.2f}, but the rows add up to {rows_sum:,.2f}. "
        "Rows may be missing or unreadable."
    ]


def _dated_total(con: duckdb.DuckDBPyConnection, reading_id: int, row: int, total: float) -> list[str]:
    options = {"reading_id": reading_id, "row": row, "total": total}
    return [
        f"Row {row} was read as a claim of {amount:,.2f}, which is the sum of all rows above it. "
        "If it is a total, delete it."
        for (amount,) in con.execute(statement("sources/dated_total"), options).fetchall()
    ]


def _refuse_few_ids(con: duckdb.DuckDBPyConnection, column: str, reading_id: int) -> None:
    [(rows, ids, dated_ids)] = con.execute(statement("sources/count_ids"), {"reading_id": reading_id}).fetchall()
    # A few claims with many movements each are told from a code by keeping to one loss date each.
    if 0 < ids <= FEW_IDS and (rows >= 200 * ids or (rows >= max(20, 5 * ids) and dated_ids > 2 * ids)):
        raise DataError(
            f"column {quoted(column)} has only {ids} distinct value{'s' * (ids > 1)} in {rows:,} rows, "
            "so it is not a claim id.\nRemove `claim_id`, or name the column that identifies a claim."
        )


def _doubtful_letters(con: duckdb.DuckDBPyConnection, table: Table, reading_id: int) -> list[str]:
    return [
        f"The file does not say how it is encoded. It was read as {table.header.sheet.text.encoding}, "
        f"which gives {quoted(text)}. If that is misspelt, state `encoding`."
        for (text,) in con.execute(statement("sources/not_ascii"), {"reading_id": reading_id}).fetchall()
    ]


def named_currency(con: duckdb.DuckDBPyConnection, table: Table) -> tuple[str | None, list[str]]:
    """The one that a column names. Several are only a warning, since the amounts may have been converted."""
    for column in currency_column(table.header):
        codes = [code for (code,) in con.execute(statement_on("currencies", cell=table.cell(column))).fetchall()]
        if len(codes) > 1:
            return None, [
                f"Column {quoted(column)} names several currencies ({listed(codes)}). "
                "The amounts were read as if all were in one."
            ]
        if codes:
            return currency_of(codes[0]), []
    return None, []
