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
    EventTooLong,
    NoEvents,
    SmallEventsNoticed,
)
from commonshock.model.experience.calendar import QUARTER_DAYS, LossDays
from commonshock.model.experience.events import FEWEST_IN_ANY_EVENT, fewest_claims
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
EVENTS_NAMED = 3
TREATED = {"merge": "merged", "remove": "removed", None: "none"}


@dataclass(frozen=True)
class _Search:
    """How one line's events are sought."""

    settings: Events
    fewest_in_window: int | None
    """None where the line has no claims among which windows can be sought."""

    @property
    def rule(self) -> str:
        if self.fewest_in_window is None:
            return "They are those that the `event` column names."
        return f"An event is {self.fewest_in_window:,} claims or more (`fewest_claims`) in {self.settings.days} days."

    def is_published(self, event: Mapping[str, Any]) -> bool:
        return not event["is_named"] or event["claim_count"] >= (self.settings.fewest_claims or FEWEST_IN_ANY_EVENT)


def treat_events(
    connection: Connection,
    config: Config,
    extracts: Sequence[Extract],
    lines: Mapping[int, AggregatedLine],
    outside: frozenset[int],
) -> StageResult:
    """`lines` and those `outside` the book are by `line_id`. The ledger must have the lines' years."""
    connection.execute(statement("events/tables"))
    with_periods = {each.source for each in extracts if each.reading.span != "day" and not each.replaced_by}
    sources = [(index, bool(source.event), index in with_periods) for index, source in enumerate(config.source)]
    insert(connection, "event_sources", sources)
    connection.execute(statement("events/days"))
    searches = _searches(connection, lines)
    rules = [(key, each.settings.days, each.fewest_in_window, each.settings.treat) for key, each in searches.items()]
    insert(connection, "event_rules", rules)

    connection.execute(statement("events/named"), {"longest_pause": LONGEST_PAUSE_DAYS})
    while connection.execute(statement("events/heaviest_windows")).fetchall() != [(0,)]:
        continue
    connection.execute(statement("events/treat"))

    counted = fetch(connection, "events/counted")
    years = dict(connection.execute("SELECT line_id, last_year - first_year + 1 FROM lines").fetchall())
    has_catastrophe_line = any(line.event_table and line.in_book is not False for line in config.line.values())
    rows: list[EventRow] = []
    findings: list[Finding] = []
    for line_id, search in searches.items():
        name = lines[line_id].name
        events = [event for event in counted if event["line_id"] == line_id]
        rows += _rows(name, search, events)
        findings += [finding.about(name) for finding in _findings(search, events)]
        if search.settings.treat == "remove" and events and line_id not in outside and not has_catastrophe_line:
            removed = sum(event["loss"] for event in events)
            findings.append(EventLossMissing(line=name, loss_a_year=removed / years[line_id]))
    return StageResult(rows=rows, findings=findings)


def _searches(connection: Connection, lines: Mapping[int, AggregatedLine]) -> dict[int, _Search]:
    daily = {
        name: np.asarray(each)
        for name, each in connection.execute(statement("events/daily_claims")).fetchnumpy().items()
    }
    without_days = {row["line_id"] for row in fetch(connection, "events/without_days")}
    searches = {}
    for line_id, line in lines.items():
        settings = line.settings.events or Events()
        of_line = daily["line_id"] == line_id
        losses = LossDays(daily["ordinal"][of_line], daily["claims"][of_line])
        on_month_days = losses.counts[daily["stands_for_a_month"][of_line]]
        has_months = (
            len(on_month_days) >= FEWEST_MONTH_DAYS and on_month_days.sum() >= SHARE_ON_MONTH_DAYS * losses.total
        )
        if line.settings.events and (line_id in without_days or (has_months and not settings.fewest_claims)):
            raise ConfigError(
                f"line.{line.name}.events: its losses have years, quarters or months for dates, so events cannot be "
                "found by their days.\nName a column of events with `event` in its [[source]], or map loss_date to a "
                "column of days."
            )
        has_windows = of_line.any() and (settings.fewest_claims or not has_months)
        fewest = (settings.fewest_claims or fewest_claims(losses, settings.days)) if has_windows else None
        searches[line_id] = _Search(settings, fewest)
    return searches


def _rows(line: str, search: _Search, events: Sequence[Mapping[str, Any]]) -> Iterator[EventRow]:
    for event in sorted(filter(search.is_published, events), key=lambda event: (event["first_day"], event["name"])):
        figures = {key: event[key] for key in ("first_day", "last_day", "claim_count", "loss", "year")}
        yield EventRow(line=line, event=event["name"], treatment=TREATED[search.settings.treat], **figures)


def _findings(search: _Search, events: Sequence[Mapping[str, Any]]) -> Iterator[Finding]:
    """`events` are one line's, the costliest first."""
    treatment = search.settings.treat
    if not treatment:
        events = list(filter(search.is_published, events))
    if not events:
        if treatment:
            yield NoEvents(rule=search.rule)
        return

    share = min(sum(event["loss"] for event in events) / events[0]["line_loss"], 1.0)
    if not treatment:
        noticed = EventsNoticed if share >= SHARE_THAT_MATTERS else SmallEventsNoticed
        yield noticed(events=len(events), share=share, largest=tuple(map(_in_words, events[:EVENTS_NAMED])))
        return
    claims = sum(event["claim_count"] for event in events)
    yield EventsTreated(events=len(events), claims=claims, share=share, treated=TREATED[treatment], rule=search.rule)
    longest = max(events, key=lambda event: event["last_day"] - event["first_day"])
    days = (longest["last_day"] - longest["first_day"]).days + 1
    if days > QUARTER_DAYS and (longest["first_day"].day, longest["last_day"].day) != (1, 1):  # those are periods
        yield EventTooLong(event=longest["name"], days=days)


def _in_words(event: Mapping[str, Any]) -> str:
    days = " to ".join(map(str, dict.fromkeys((event["first_day"], event["last_day"]))))
    name = f'"{event["name"]}", ' if event["is_named"] else ""
    return f"{name}{days} ({event['claim_count']:,} claims, {event['loss'] / event['line_loss']:.0%})"
