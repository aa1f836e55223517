"""The years that count for each line, from the days on which the ledger has claims."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.model.experience.calendar import DAYS_A_YEAR, Calendar, LossDays
from commonshock.model.experience.closure import silent_days, stopped_on
from commonshock.model.experience.complete_years import SourceCoverage, Span, line_years, source_cover
from commonshock.sql import statement
from commonshock.store.database import Connection
from commonshock.store.warehouse.history import Extract
from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.runtime.run import Run

QUARTER_DAYS = 92


@dataclass(frozen=True)
class Valuation:
    """The day up to which a line's claims are known. Unless `is_dated`, it is only where its sources' losses end."""

    day: date
    is_dated: bool
    calendar: Calendar
    sources: tuple[int, ...]
    latest_load: int
    last_complete_year: int

    def age_of(self, year: int) -> int:
        """Whole months from the year's start, so 12 at its end."""
        days_since_end = self.day.toordinal() - self.calendar.last_day(year)
        return 12 + round(12 * days_since_end / DAYS_A_YEAR)


@dataclass(frozen=True)
class Spans:
    """The mappings are by `line_id`, for the lines that have a claim."""

    calendar: Calendar
    latest_year: int
    """The last year that any source covers whole, within the study's."""
    years: dict[int, range]
    valuations: dict[int, Valuation]
    stopped: dict[int, date]
    """The day of the last claim, for each line whose claims have clearly stopped."""
    silent: dict[int, date]
    """The same for each other line that has been oddly silent for months, while its sources went on."""
    findings: tuple[Finding, ...]


def find_spans(connection: Connection, run: Run, intake: LoadedExtracts, lines: dict[int, str]) -> Spans:
    fetched = connection.execute(statement("experience/loss_days")).fetchnumpy()
    table = {name: np.asarray(column) for name, column in fetched.items()}
    losses = {int(s): _loss_days(table, table["source"] == s, "claims") for s in np.unique(table["source"])}
    standing = {s: [e for e in intake.extracts if e.source == s and not e.replaced_by] for s in losses}
    bare = {source: all(e.reading.bare_years for e in standing[source]) for source in losses}

    def covers(calendar: Calendar) -> dict[int, SourceCoverage]:
        found = {}
        for source, days in losses.items():
            as_of = max((extract.as_of for extract in standing[source] if extract.is_dated), default=None)
            # A file named for a quarter that is still running holds no more than has happened.
            as_of = as_of and min(as_of, max(run.today, date.fromordinal(days.last)))
            final = standing[source][-1].is_dated
            found[source] = source_cover(days, calendar, bare_years=bare[source], as_of=as_of, final=final)
        return found

    month = run.config.study.year_end_month
    if month != 12 and (yearly := [e.file for e in intake.extracts if e.reading.bare_years]):
        raise ConfigError(
            f"study.year_end_month needs loss dates, and {yearly[0]} has bare years.\n"
            "Remove the key, or map loss_date to a column of dates."
        )
    if isinstance(month, int):
        calendar = Calendar(month)
    else:
        quarters = {Calendar(month): list(covers(Calendar(month)).values()) for month in (12, 9, 6, 3)}
        calendar = max(quarters, key=lambda years: _reach(years, quarters[years], run.request.as_of))

    source_covers, study = covers(calendar), run.config.study
    cutoff_year = calendar.last_complete_year((run.request.as_of or date.max).toordinal())
    latest_year = max((cover.last for cover in source_covers.values()), default=0)
    latest_year = min(latest_year, cutoff_year, study.last_year or latest_year)
    last_day = min(calendar.last_day(study.last_year or date.max.year), (run.request.as_of or date.max).toordinal())
    years, valuations, stopped, silent, findings = {}, {}, {}, {}, []
    for line_id, name in lines.items():
        reported = table["line_id"] == line_id
        rows = reported & (table["counted"] > 0)
        if not rows.any():
            continue
        sources, own = np.unique(table["source"][rows]).tolist(), run.config.for_line(name)
        reported_days = _loss_days(table, reported, "claims")
        years[line_id], found = line_years(
            _loss_days(table, rows, "counted"),
            [source_covers[source] for source in sources],
            calendar,
            study=Span(study.first_year, study.last_year),
            own=Span(own.first_year, own.last_year),
            bare_years=all(bare[source] for source in sources),
            cutoff=run.request.as_of,
            reported=reported_days,
        )
        findings += [replace(finding, line=name) for finding in found]
        valuations[line_id] = _valuation({s: source_covers[s] for s in sources}, standing, calendar)
        # A source that merely ends says nothing of what came after, unless it is a closed system.
        is_closed_system = not any(run.config.source[source].quarterly for source in sources)
        watched_until = latest_year if is_closed_system else min(valuations[line_id].last_complete_year, latest_year)
        others_go_on_until = min(max(source_covers[source].latest_loss for source in sources), last_day)
        days_silent = 0 if any(bare[source] for source in sources) else silent_days(reported_days, others_go_on_until)
        if last_claim := stopped_on(reported_days, calendar, watched_until, days_silent):
            stopped[line_id] = last_claim
        elif days_silent:
            silent[line_id] = date.fromordinal(others_go_on_until - days_silent)
    return Spans(calendar, latest_year, years, valuations, stopped, silent, tuple(findings))


def _valuation(covers: dict[int, SourceCoverage], standing: dict[int, list[Extract]], calendar: Calendar) -> Valuation:
    latest = max(covers, key=lambda source: covers[source].end)
    cover, extract = covers[latest], standing[latest][-1]
    # Bare years are dated their first day, and are complete all the same.
    day = date.fromordinal(max(cover.end, calendar.last_day(cover.last)))
    return Valuation(day, extract.is_dated, calendar, tuple(covers), extract.load.load_id, cover.last)


def _reach(calendar: Calendar, covers: list[SourceCoverage], cutoff: date | None) -> int:
    """The last day of the last complete year, for the running source that is furthest behind."""
    if not covers:
        return 0
    newest, days = max(cover.end for cover in covers), []
    for cover in covers:
        if newest - cover.end <= 366:
            # A thin source allows a long gap, which must not reach into a quarter that it has not begun.
            last = cover.last - (calendar.last_day(cover.last) - cover.end >= QUARTER_DAYS)
            days.append(calendar.last_day(min(last, calendar.last_complete_year((cutoff or date.max).toordinal()))))
    return min(days)


def _loss_days(table: dict[str, NDArray[Any]], rows: NDArray[np.bool_], column: str) -> LossDays:
    days, index = np.unique(table["day"][rows], return_inverse=True)
    return LossDays(days, np.bincount(index, table[column][rows]).astype(np.int64))
