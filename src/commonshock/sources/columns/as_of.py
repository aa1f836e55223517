"""The date that an extract's `as_of` column gives it."""

from collections import Counter
from datetime import date
from itertools import pairwise

import duckdb

from commonshock.sources.columns.dates import DateColumn
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sources.messages import quoted

# One cell in so many rows, or this share of more, is a slip if it lies over a quarter after all the others.
FEWEST_ROWS = 10
STRAY_SHARE = 0.01
STRAY_DAYS = 92


def column_date(
    con: duckdb.DuckDBPyConnection, table: Table, column: str, dates: DateColumn
) -> tuple[date | None, list[str]]:
    """The latest date but for strays, which would put an old extract after newer ones; and a warning of them."""
    rows: Counter[date] = Counter()
    first_row: dict[date, int] = {}
    for iso, text, count, row in con.execute(statement_on("as_of_dates", cell=table.cell(column))).fetchall():
        day = dates.periods[text].end if text in dates.periods else iso
        if day and dates.latest and day <= dates.latest:
            rows[day] += count
            first_row[day] = min(row, first_row.get(day, row))
    days = sorted(rows, reverse=True)
    most = max(1, STRAY_SHARE * rows.total()) if rows.total() >= FEWEST_ROWS else 0
    as_of, strays = dates.latest, 0
    for day, before in pairwise(days):
        strays += rows[day]
        if strays > most:
            break
        if (day - before).days > STRAY_DAYS:
            as_of = before
    if as_of == dates.latest:
        return as_of, []
    return as_of, [
        f"Column {quoted(column)} has {days[0]} in row {first_row[days[0]]}, far after nearly all its other dates. "
        f"That was taken as a slip, and the extract is dated {as_of}."
    ]
