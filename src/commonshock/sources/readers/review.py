"""What shows only once every row has been read: the foot of the table, totals, and ids that are not ids."""

import math
import re

import duckdb

from commonshock.errors import DataError
from commonshock.settings.source import Mapping
from commonshock.sources.columns.currencies import currency_of
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sources.messages import quoted, quoted_list
from commonshock.sql import statement

CURRENCY_HEADER = re.compile(r"((claim|loss|payment)[ _]?)?(currency|ccy|curr)([ _]?code)?", re.IGNORECASE)
FEWEST_AMOUNTS_FOR_TOTAL = 4  # a last claim is suspected of being a total only from so many amounts, itself included
TOTAL_ROUNDING = 0.51  # totals are often shown to the nearest unit
TOTAL_RELATIVE_ERROR = 1e-6

# A column of few distinct values on many rows is a code, such as a status, and is no claim id.
FEW_IDS = 20
ROWS_PER_CODE = 200  # so many rows for each value prove it
# Fewer prove it too, if the values also have several loss dates each. A claim with many movements keeps to one.
FEWEST_ROWS = 20
FEWEST_ROWS_PER_CODE = 5
MOST_DATES_PER_ID = 2


def currency_column(header: Header) -> list[str]:
    """The column that names each row's currency, if there is just one."""
    found = [name for name in header.names if CURRENCY_HEADER.fullmatch(name)]
    return found if len(found) == 1 else []


def review(con: duckdb.DuckDBPyConnection, table: Table, mapping: Mapping, reading_id: int) -> list[str]:
    """Set aside the table's foot, refuse what cannot be right, and return warnings about the rest."""
    reading = {"reading_id": reading_id}
    [summary] = con.execute(statement("sources/summary"), reading).fetchall()
    last_dated_row, total, amount_count, total_rows, rough_id_count, mangled_id = summary
    last_row = table.header.row + table.rows
    if last_dated_row < last_row:
        foot = {"last_dated": last_dated_row, "total": total, "amounts": amount_count}
        con.execute(statement("sources/mark_foot"), reading | foot)
    warnings = []
    if total_rows:
        warnings += _totals_that_disagree(con, reading_id)
    if amount_count >= FEWEST_AMOUNTS_FOR_TOTAL:
        warnings += _dated_total(con, reading_id, last_dated_row, total)
    if mapping.claim_id and 0 < rough_id_count <= 2 * FEW_IDS:  # a margin, since the count is approximate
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
    # One of them is the grand total, or they are subtotals that add up to it.
    for total in (*totals, sum(totals)):
        if math.isclose(total, rows_sum, rel_tol=TOTAL_RELATIVE_ERROR, abs_tol=TOTAL_ROUNDING):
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
    if not 0 < ids <= FEW_IDS:
        return
    has_very_many_rows = rows >= ROWS_PER_CODE * ids
    has_many_rows = rows >= max(FEWEST_ROWS, FEWEST_ROWS_PER_CODE * ids)
    has_many_dates = dated_ids > MOST_DATES_PER_ID * ids
    if has_very_many_rows or (has_many_rows and has_many_dates):
        values = "value" if ids == 1 else "values"
        raise DataError(
            f"column {quoted(column)} has only {ids} distinct {values} in {rows:,} rows, "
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
                f"Column {quoted(column)} names several currencies ({quoted_list(codes)}). "
                "The amounts were read as if all were in one."
            ]
        if codes:
            return currency_of(codes[0]), []
    return None, []
