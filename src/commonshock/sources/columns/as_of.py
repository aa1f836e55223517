"""The dates that an extract's `as_of` column gives it and its rows."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise

import duckdb

from commonshock.sources.columns.date_spellings import Order
from commonshock.sources.columns.dates import read_dates
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sources.messages import quoted

# A stray is a mistyped date, far after all the others: one 2032-12-31 among fifty rows of 2023-12-31.
FEWEST_ROWS = 10  # a shorter column has no strays
STRAY_SHARE = 0.01  # of the rows may be strays, and one row always may
STRAY_DAYS = 92  # a stray is over a quarter later than the rest


@dataclass(frozen=True)
class ValuationColumn:
    """As it is where no column is mapped, unless `read_valuations` gives it."""

    as_of: date | None = None
    """The latest date but for strays, which would put an old extract after newer ones."""
    days: tuple[date, ...] = ()
    warnings: tuple[str, ...] = ()
    sql: str = "NULL::DATE"
    """For each row's own valuation date."""
    parameters: dict[str, object] = field(default_factory=dict)


def read_valuations(
    con: duckdb.DuckDBPyConnection, table: Table, column: str, date_format: str | None, usual: Order | None
) -> ValuationColumn:
    """A period stands for its last day."""
    dates = read_dates(con, table, column, date_format, usual)
    rows: Counter[date] = Counter()
    first_row: dict[date, int] = {}
    query = statement_on("as_of_dates", cell=table.cell(column))
    for iso_date, spelling, count, row in con.execute(query).fetchall():
        day = dates.ranges[spelling].end if spelling in dates.ranges else iso_date
        if day and dates.latest and day <= dates.latest:
            rows[day] += count
            first_row[day] = min(row, first_row.get(day, row))

    text = f"extract_date_text({table.cell(column)})"
    spelled = f"list_extract($valuation_days::DATE[], list_position($valuation_texts::VARCHAR[], {text}))"
    found = ValuationColumn(
        dates.latest,
        tuple(sorted(rows)),
        sql=f"coalesce({spelled}, extract_iso_date({text}))",
        parameters={
            "valuation_texts": list(dates.ranges),
            "valuation_days": [each.end for each in dates.ranges.values()],
        },
    )
    as_of = _last_before_strays(rows)
    if as_of is None:
        return found
    stray = max(rows)
    warning = (
        f"Column {quoted(column)} has {stray} in row {first_row[stray]}, far after nearly all its other dates. "
        f"That was taken as a slip, and the extract is dated {as_of}."
    )
    return replace(found, as_of=as_of, warnings=(warning,))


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
