"""The date that an extract's `as_of` column gives it."""

from collections import Counter
from datetime import date
from itertools import pairwise

import duckdb

from commonshock.sources.columns.dates import DateColumn
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sources.messages import quoted

# A stray is a mistyped date, far after all the others: one 2032-12-31 among fifty rows of 2023-12-31.
FEWEST_ROWS = 10  # a shorter column has no strays
STRAY_SHARE = 0.01  # of the rows may be strays, and one row always may
STRAY_DAYS = 92  # a stray is over a quarter later than the rest


def column_date(
    con: duckdb.DuckDBPyConnection, table: Table, column: str, dates: DateColumn
) -> tuple[date | None, list[str]]:
    """The latest date but for strays, which would put an old extract after newer ones; and a warning of them."""
    rows: Counter[date] = Counter()
    first_row: dict[date, int] = {}
    query = statement_on("as_of_dates", cell=table.cell(column))
    for iso_date, spelling, count, row in con.execute(query).fetchall():
        day = dates.ranges[spelling].end if spelling in dates.ranges else iso_date
        if day and dates.latest and day <= dates.latest:
            rows[day] += count
            first_row[day] = min(row, first_row.get(day, row))
    as_of = _last_before_strays(rows)
    if as_of is None:
        return dates.latest, []
    stray = max(rows)
    return as_of, [
        f"Column {quoted(column)} has {stray} in row {first_row[stray]}, far after nearly all its other dates. "
        f"That was taken as a slip, and the extract is dated {as_of}."
    ]


def _last_before_strays(rows: Counter[date]) -> date | None:
    """From the number of rows with each date. None if there are no strays."""
    if rows.total() < FEWEST_ROWS:
        return None
    most_strays = max(1, STRAY_SHARE * rows.total())
    last_sound = None
    later_rows = 0
    for day, previous_day in pairwise(sorted(rows, reverse=True)):
        later_rows += rows[day]
        if later_rows > most_strays:
            break
        if (day - previous_day).days > STRAY_DAYS:
            last_sound = previous_day
    return last_sound
