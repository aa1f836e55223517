"""What shows only once every row has been read: the foot of the table, totals, and ids that are not ids."""

from dataclasses import dataclass

import duckdb

from commonshock.errors import DataError
from commonshock.settings.source import Mapping
from commonshock.sources.columns.table import Table
from commonshock.sources.messages import quoted
from commonshock.sources.readers.totals import SheetRows, set_totals_aside, totals_that_disagree
from commonshock.sql import statement

# A column of few distinct values on many rows is a code, such as a status, and is no claim id.
FEW_IDS = 20
ROWS_PER_CODE = 200  # so many rows for each value prove it
# Fewer prove it too, if the values also have several loss dates each. A claim with many movements keeps to one.
FEWEST_ROWS = 20
FEWEST_ROWS_PER_CODE = 5
MOST_DATES_PER_ID = 2


@dataclass(frozen=True)
class Review:
    labelled_totals: int
    summed_totals: list[int]
    """The numbers of the rows that only their arithmetic showed to be totals."""
    warnings: list[str]


def review(
    con: duckdb.DuckDBPyConnection, table: Table, mapping: Mapping, rows: SheetRows, identifier: str | None
) -> Review:
    """Set aside the table's foot and its totals, refuse what cannot be right, and warn of the rest."""
    [summary] = con.execute(statement("sources/summary"), vars(rows)).fetchall()
    last_dated_row, largest_amount, labelled_totals, rough_id_count, mangled_id = summary
    if last_dated_row < table.header.row + table.rows:
        con.execute(statement("sources/mark_foot"), vars(rows) | {"last_dated": last_dated_row})
    summed_totals: list[int] = []
    warnings: list[str] = []
    if mapping.find_subtotals is not False:
        summed_totals, warnings = set_totals_aside(con, table, rows, identifier, largest_amount)
    if labelled_totals:
        warnings += totals_that_disagree(con, rows, summed_totals)
    if mapping.claim_id and 0 < rough_id_count <= 2 * FEW_IDS:  # a margin, since the count is approximate
        _refuse_few_ids(con, mapping.claim_id, rows)
    if mapping.claim_id and mangled_id:
        warnings.append(
            f"Column {quoted(mapping.claim_id)} has ids such as {quoted(mangled_id)}, which a spreadsheet "
            "has rounded, so different claims may share one. Deliver the file as it was exported."
        )
    if table.header.sheet.text.assumed:
        warnings += _doubtful_letters(con, table, rows)
    return Review(labelled_totals, summed_totals, warnings)


def _refuse_few_ids(con: duckdb.DuckDBPyConnection, column: str, sheet_rows: SheetRows) -> None:
    [(rows, ids, dated_ids)] = con.execute(statement("sources/count_ids"), vars(sheet_rows)).fetchall()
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


def _doubtful_letters(con: duckdb.DuckDBPyConnection, table: Table, rows: SheetRows) -> list[str]:
    return [
        f"The file does not say how it is encoded. It was read as {table.header.sheet.text.encoding}, "
        f"which gives {quoted(text)}. If that is misspelt, state `encoding`."
        for (text,) in con.execute(statement("sources/not_ascii"), vars(rows)).fetchall()
    ]
