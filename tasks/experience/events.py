"""Events among each line's claims: found, merged or removed in the ledger, and published."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.findings.catastrophes import (
    EventLossMissing,
    EventsNoticed,
    EventsTreated,
    EventsUnnamed,
    EventTooLong,
    NoEvents,
    SmallEventsNoticed,
)
from commonshock.model.experience.calendar import LONGEST_YEAR_DAYS, QUARTER_DAYS, LossDays
from commonshock.model.experience.events import FEWEST_IN_ANY_EVENT, fewest_claims
from commonshock.model.numerics.arrays import Counts, Flags
from commonshock.settings.catastrophes import Events
from commonshock.settings.config import Config
from commonshock.sql import statement
from commonshock.store.database import Connection, fetch, insert
from commonshock.store.tables.catastrophes import EventRow
from commonshock.store.warehouse.history import Extract
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.runtime.results import StageResult

LONGEST_PAUSE_DAYS = 90
# With this share of the claims on the first, middle or last day of a month, and on so many days, the dates are months.
SHARE_ON_MONTH_DAYS, FEWEST_MONTH_DAYS = 0.9, 6
# Events that hold less of a line's loss are information, and no warning.
SHARE_THAT_MATTERS = 0.05
# Event tables take the place of removed events if they have at least this share of their loss.
LEAST_SHARE_MODELLED = 0.2
EVENTS_NAMED = 3
TREATED = {"merge": "merged", "remove": "removed", None: "none"}


Event = Mapping[str, Any]
"""A row of `sql/events/counted.sql`."""


@dataclass(frozen=True, eq=False)
class _Search:
    """How one line's events are sought."""

    settings: Events
    is_by_name: bool
    days: Counts
    fewest_claims: Counts
    """For the window that begins on each of those days."""

    @property
    def rule(self) -> str:
        if self.is_by_name or not self.days.size:
            return "They are those that the `event` column names."
        fewest = " to ".join(
            f"{each:,}" for each in dict.fromkeys((self.fewest_claims.min(), self.fewest_claims.max()))
        )
        return f"An event has at least {fewest} claims (`fewest_claims`) in {self.settings.days} days."

    def is_published(self, event: Event) -> bool:
        return not event["is_named"] or event["claim_count"] >= (self.settings.fewest_claims or FEWEST_IN_ANY_EVENT)


def treat_events(
    connection: Connection,
    config: Config,
    extracts: Sequence[Extract],
    lines: Mapping[int, AggregatedLine],
    modelled_loss: float,
) -> StageResult:
    """`lines` are by `line_id`, and the ledger must have their years.

    `modelled_loss` is the annual average loss of the book's event tables, which may stand for events that are removed.
    """
    connection.execute(statement("events/tables"))
    with_periods = {each.source for each in extracts if each.reading.span != "day" and not each.replaced_by}
    sources = [(index, bool(source.event), index in with_periods) for index, source in enumerate(config.source)]
    insert(connection, "event_sources", sources)
    connection.execute(statement("events/days"))
    searches = _searches(connection, lines)
    _find(connection, searches)
    connection.execute(statement("events/treat"))

    counted = fetch(connection, "events/counted")
    years = dict(connection.execute("SELECT line_id, last_year - first_year + 1 FROM lines").fetchall())
    rows: list[EventRow] = []
    findings: list[Finding] = []
    for line_id, search in searches.items():
        line = lines[line_id]
        found = [event for event in counted if event["line_id"] == line_id]
        events = [event for event in found if event["is_named"] == search.is_by_name]
        unnamed = [event for event in found if event["is_named"] != search.is_by_name]
        rows += _rows(line.name, search, events)
        findings += [finding.about(line.name) for finding in _findings(search, events)]
        if unnamed and _share(unnamed) >= SHARE_THAT_MATTERS:
            findings.append(EventsUnnamed(line=line.name, share=_share(unnamed), largest=_largest(unnamed)))
        if search.settings.treat == "remove" and events and line.in_book:
            removed = sum(event["loss"] for event in events) / years[line_id]
            if modelled_loss < LEAST_SHARE_MODELLED * removed:
                findings.append(EventLossMissing(line=line.name, loss_a_year=removed, modelled_loss=modelled_loss))
    return StageResult(rows=rows, findings=findings)


def _searches(connection: Connection, lines: Mapping[int, AggregatedLine]) -> dict[int, _Search]:
    fetched = connection.execute(statement("events/daily_claims")).fetchnumpy()
    daily = {name: np.asarray(column) for name, column in fetched.items()}
    searches = {}
    for sources in fetch(connection, "events/line_sources"):
        if not (line := lines.get(sources["line_id"])):
            continue
        settings = line.settings.events or Events()
        of_line = daily["line_id"] == sources["line_id"]
        losses = LossDays(daily["ordinal"][of_line], daily["claims"][of_line])
        has_months = not settings.fewest_claims and _are_months(losses, daily["stands_for_a_month"][of_line])
        if line.settings.events and not sources["is_named"] and (sources["has_periods"] or has_months):
            raise ConfigError(
                f"line.{line.name}.events: its losses have years, quarters or months for dates, so events cannot be "
                "found by their days.\nName a column of events with `event` in its [[source]], or map loss_date to a "
                "column of days."
            )
        days = fewest = losses.days[:0]
        if of_line.any() and not has_months:
            days = losses.days
            stated = None if sources["is_named"] else settings.fewest_claims
            fewest = np.full(len(days), stated) if stated else fewest_claims(losses, settings.days)
        searches[sources["line_id"]] = _Search(settings, sources["is_named"], days, fewest)
    return dict(sorted(searches.items()))


def _are_months(losses: LossDays, stands_for_a_month: Flags) -> bool:
    on_such_days = losses.counts[stands_for_a_month]
    return len(on_such_days) >= FEWEST_MONTH_DAYS and on_such_days.sum() >= SHARE_ON_MONTH_DAYS * losses.total


def _find(connection: Connection, searches: Mapping[int, _Search]) -> None:
    """Fill the ledger's `events`."""
    rules = [(line_id, each.settings.days, each.settings.treat, each.is_by_name) for line_id, each in searches.items()]
    insert(connection, "event_rules", rules)
    thresholds = (
        (line_id, day, fewest)
        for line_id, search in searches.items()
        for day, fewest in zip(search.days.tolist(), search.fewest_claims.tolist(), strict=True)
    )
    insert(connection, "event_thresholds", thresholds)
    connection.execute(statement("events/named"), {"longest_pause": LONGEST_PAUSE_DAYS})
    added = 1
    while added:
        [(added,)] = connection.execute(statement("events/heaviest_windows")).fetchall()


def _rows(line: str, search: _Search, events: Sequence[Event]) -> Iterator[EventRow]:
    for event in sorted(filter(search.is_published, events), key=lambda event: (event["first_day"], event["name"])):
        figures = {key: event[key] for key in ("first_day", "last_day", "claim_count", "loss", "year")}
        yield EventRow(line=line, event=event["name"], treatment=TREATED[search.settings.treat], **figures)


def _findings(search: _Search, events: Sequence[Event]) -> Iterator[Finding]:
    """`events` are one line's, the costliest first."""
    treatment = search.settings.treat
    if not treatment:
        if published := list(filter(search.is_published, events)):
            noticed = EventsNoticed if _share(published) >= SHARE_THAT_MATTERS else SmallEventsNoticed
            yield noticed(events=len(published), share=_share(published), largest=_largest(published))
        return
    if not events:
        yield NoEvents(rule=search.rule)
        return
    claims = sum(event["claim_count"] for event in events)
    treated = TREATED[treatment]
    yield EventsTreated(events=len(events), claims=claims, share=_share(events), treated=treated, rule=search.rule)
    longest = max(events, key=lambda event: event["last_day"] - event["first_day"])
    days = (longest["last_day"] - longest["first_day"]).days + 1
    is_in_two_bare_years = days <= LONGEST_YEAR_DAYS + 1 and longest["last_day"].timetuple().tm_yday == 1
    if days > QUARTER_DAYS and not is_in_two_bare_years:
        yield EventTooLong(event=longest["name"], days=days)


def _share(events: Sequence[Event]) -> float:
    """Of their line's loss in its counted years."""
    return min(sum(event["loss"] for event in events) / events[0]["line_loss"], 1.0)


def _largest(events: Sequence[Event]) -> tuple[str, ...]:
    described = []
    for event in events[:EVENTS_NAMED]:
        days = " to ".join(map(str, dict.fromkeys((event["first_day"], event["last_day"]))))
        name = f'"{event["name"]}", ' if event["is_named"] else ""
        described.append(f"{name}{days} ({event['claim_count']:,} claims, {_share([event]):.1%})")
    return tuple(described)
