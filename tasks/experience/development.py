"""How each line's years have grown from extract to extract, and the chain ladder on that history."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np

from commonshock.model.experience.calendar import Calendar
from commonshock.model.experience.chain_ladder import (
    held_years,
    last_year_of_growth,
    link_ratios,
    sees_a_whole_year,
    to_ultimate,
)
from commonshock.model.numerics.arrays import Floats
from commonshock.store.database import Connection, fetch
from commonshock.tasks.claims.ingest import LoadedExtracts


@dataclass(frozen=True)
class Ladder:
    """Factors to ultimate for each year. Unless `is_complete`, they hold only the quarters that were seen."""

    counts: Floats
    amounts: Floats
    is_complete: bool
    last_count_growth: float
    last_amount_growth: float
    """These two are over the oldest year of age that was seen."""
    growth_since_year_end: float
    """Of the latest year's total, since the first valuation at which that year had ended."""


def ladders(connection: Connection, intake: LoadedExtracts, years: dict[int, range]) -> dict[int, Ladder]:
    """By line_id, for the lines whose extracts are all dated, and hold the line in two quarters or more."""
    dates: dict[int, set[date]] = {}
    for extract in intake.extracts:
        dates.setdefault(extract.source, set()).add(extract.as_of)
    undated = {extract.source for extract in intake.extracts if not extract.is_dated}
    if len({quarter_of(day) for source in dates.keys() - undated for day in dates[source]}) < 2:
        return {}
    found = {}
    for line_id, group in groupby(fetch(connection, "experience/development"), lambda row: row["line_id"]):
        rows = list(group)
        sources = {row["source"] for row in rows}
        # Before its last source began to hold it, a line's history would be only a part of it.
        start = max(min(row["since"] for row in rows if row["source"] == source) for source in sources)
        valuations = {
            quarter_of(day): day for day in sorted(set().union(*map(dates.__getitem__, sources))) if day >= start
        }
        if len(valuations) > 1 and not sources & undated:
            found[line_id] = _ladder(rows, valuations, years[line_id])
    return found


def _ladder(rows: list[dict[str, Any]], valuations: dict[int, date], years: range) -> Ladder:
    reported, counts, amounts = np.zeros((3, len(years), len(valuations)))
    for row in rows:
        place = row["year"] - years[0]
        stood = [row["since"] <= day < (row["until"] or date.max) for day in valuations.values()]
        reported[place, stood] += row["reported"]
        counts[place, stood] += row["claims"]
        amounts[place, stood] += row["amount"]
    quarters = np.array(list(valuations))
    year_end = quarter_of(date.fromordinal(Calendar(rows[0]["end_month"]).last_day(years[-1])))
    lag = max(valuations) - year_end
    held = held_years(quarters, reported, lag)
    since_year_end = amounts[-1, held[-1] & (quarters >= year_end)]
    return Ladder(
        counts=to_ultimate(quarters, counts, lag, held),
        amounts=to_ultimate(quarters, amounts, lag, held),
        is_complete=sees_a_whole_year(quarters, len(years), lag, held),
        last_count_growth=last_year_of_growth(link_ratios(quarters, counts, lag, held)),
        last_amount_growth=last_year_of_growth(link_ratios(quarters, amounts, lag, held)),
        growth_since_year_end=float(since_year_end[-1] / since_year_end[0]) if since_year_end[:1].any() else 1.0,
    )


def quarter_of(day: date) -> int:
    """The number of the nearest quarter's end."""
    return round((12 * day.year + day.month - 1 + day.day / 31) / 3)
