"""Each line's triangle: how its years have grown from extract to extract."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np

from commonshock.model.experience.calendar import Calendar
from commonshock.model.experience.development import ObservedDevelopment, Triangle, quarter_of
from commonshock.store.database import Connection, fetch
from commonshock.store.warehouse.history import Extract


def observed_development(
    connection: Connection, extracts: Sequence[Extract], years: Mapping[int, range]
) -> dict[int, ObservedDevelopment]:
    """By line_id, for the lines whose extracts are all dated, and hold the line in two quarters or more."""
    dates_by_source: dict[int, set[date]] = {}
    for extract in extracts:
        dates_by_source.setdefault(extract.source, set()).update(extract.valuations)
    undated_sources = {extract.source for extract in extracts if not extract.is_dated}
    quarters = {
        quarter_of(day) for source, days in dates_by_source.items() if source not in undated_sources for day in days
    }
    if len(quarters) < 2:
        return {}

    found = {}
    for line_id, group in groupby(fetch(connection, "experience/development"), lambda row: row["line_id"]):
        rows = list(group)
        sources = {row["source"] for row in rows}
        # Before its last source began to hold it, a line's history would be only a part of it.
        start = max(min(row["since"] for row in rows if row["source"] == source) for source in sources)
        days = sorted(day for source in sources for day in dates_by_source[source] if day >= start)
        last_day_by_quarter = {quarter_of(day): day for day in days}
        if len(last_day_by_quarter) > 1 and sources.isdisjoint(undated_sources):
            found[line_id] = ObservedDevelopment.of(_triangle(rows, last_day_by_quarter, years[line_id]))
    return found


def _triangle(rows: list[dict[str, Any]], valuations: dict[int, date], years: range) -> Triangle:
    """A row has claims of one loss year, and the days between which they stood so."""
    reported, counts, amounts = np.zeros((3, len(years), len(valuations)))
    for row in rows:
        place = row["year"] - years[0]
        stood = [row["since"] <= day < (row["until"] or date.max) for day in valuations.values()]
        reported[place, stood] += row["reported"]
        counts[place, stood] += row["claims"]
        amounts[place, stood] += row["amount"]
    latest_year_end = date.fromordinal(Calendar(rows[0]["end_month"]).last_day(years[-1]))
    return Triangle(np.array(list(valuations)), quarter_of(latest_year_end), reported, counts, amounts)
