"""How each line's years have grown from extract to extract, and the chain ladder on that history."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np

from commonshock.model.arrays import Floats
from commonshock.model.chain_ladder import sees_every_age, to_ultimate
from commonshock.model.coverage import Calendar
from commonshock.store.database import Connection, fetch
from commonshock.tasks.ingest import Intake


@dataclass(frozen=True)
class Ladder:
    """Factors to ultimate for each year. Unless `is_complete`, they hold only the quarters that were seen."""

    counts: Floats
    amounts: Floats
    is_complete: bool


def ladders(connection: Connection, intake: Intake, years: dict[int, range]) -> dict[int, Ladder]:
    """By line_id, for the lines whose extracts are all dated, in two quarters or more."""
    dates: dict[int, set[date]] = {}
    for extract in intake.extracts:
        dates.setdefault(extract.source, set()).add(extract.as_of)
    undated = {extract.source for extract in intake.extracts if not extract.is_dated}
    if len({_quarter(day) for source in dates.keys() - undated for day in dates[source]}) < 2:
        return {}
    found = {}
    for line_id, group in groupby(fetch(connection, "aggregate/development"), lambda row: row["line_id"]):
        rows = list(group)
        sources = {row["source"] for row in rows}
        # Before its last source began, a line's history would be only a part of it.
        start = max(min(dates[source]) for source in sources)
        valuations = {
            _quarter(day): day for day in sorted(set().union(*map(dates.__getitem__, sources))) if day >= start
        }
        if len(valuations) > 1 and not sources & undated:
            found[line_id] = _ladder(rows, valuations, years[line_id])
    return found


def _ladder(rows: list[dict[str, Any]], valuations: dict[int, date], years: range) -> Ladder:
    counts, amounts = np.zeros((2, len(years), len(valuations)))
    for row in rows:
        stood = [row["since"] <= day < (row["until"] or date.max) for day in valuations.values()]
        counts[row["year"] - years[0], stood] += row["claims"]
        amounts[row["year"] - years[0], stood] += row["amount"]
    quarters = np.array(list(valuations))
    lag = max(valuations) - _quarter(date.fromordinal(Calendar(rows[0]["end_month"]).last_day(years[-1])))
    return Ladder(
        to_ultimate(quarters, counts, lag),
        to_ultimate(quarters, amounts, lag),
        sees_every_age(quarters, len(years), lag),
    )


def _quarter(day: date) -> int:
    """The number of the nearest quarter's end."""
    return round((12 * day.year + day.month - 1 + day.day / 31) / 3)
