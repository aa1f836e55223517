"""Aggregate: choose the lines and their years, treat events, adjust the claims, and sum them by year and layer."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

from commonshock.findings import Finding
from commonshock.findings.adjustments import ExposureBlanks, NoClaimsToAdjust
from commonshock.sql import statement
from commonshock.store.database import Connection, insert
from commonshock.store.tables import Reconciliation
from commonshock.store.tables.rows import Row
from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.claims.reconcile import Reconciled
from commonshock.tasks.experience.adjust import AdjustedLine, stated_adjustments
from commonshock.tasks.experience.annual_figures import (
    annual_rows,
    extract_rows,
    missing_amounts,
    reconciliation_rows,
    with_annual_figures,
)
from commonshock.tasks.experience.chosen_lines import lines_to_study, tables_without_line
from commonshock.tasks.experience.complete_years import CompleteYears, find_complete_years
from commonshock.tasks.experience.development_checks import development_findings
from commonshock.tasks.experience.event_tables import modelled_loss, treaties_across_occurrences, with_event_table
from commonshock.tasks.experience.events import treat_events
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.experience.membership import Membership, basis_findings, membership
from commonshock.tasks.experience.plan_year import plan
from commonshock.tasks.experience.restate import Restated, restate
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage


@dataclass(frozen=True)
class Aggregates(StageResult):
    lines: tuple[AggregatedLine, ...]
    end_month: int = 12
    reconciliation: tuple[Reconciliation, ...] = ()
    plan_year: int | None = None
    data_ends: date | None = None


@stage
def aggregate(run: Run, loaded: LoadedExtracts, reconciled: Reconciled) -> Aggregates:
    lines = {}
    of_catastrophes = list(treaties_across_occurrences(run.config))
    for name in lines_to_study(run, reconciled.lines):
        lines[name], of_its_table = with_event_table(run, _bare_line(run, name))
        of_catastrophes += of_its_table
    if not loaded.extracts:
        findings = [*of_catastrophes, *_unused_adjustments(lines.values())]
        return Aggregates(tuple(lines.values()), plan_year=run.config.study.plan_year, findings=findings)

    by_id = {line_id: lines[name] for line_id, name in enumerate(reconciled.lines) if name in lines}
    with run.ledger() as connection:
        _write_thresholds(connection, by_id)
        complete = find_complete_years(connection, run, loaded.extracts, by_id)
        _write_lines(connection, by_id, complete)
        members = membership(complete, by_id)
        by_id = {line_id: replace(line, in_book=line_id not in members.outside) for line_id, line in by_id.items()}
        events = treat_events(connection, run.config, loaded.extracts, by_id, modelled_loss(lines.values()))
        restated = restate(connection, loaded.extracts, _as_stated(by_id, complete, members))
        for line_id, adjusted in restated.lines.items():
            by_id[line_id] = replace(
                by_id[line_id],
                end_month=complete.calendar.end_month,
                adjustments=adjusted.adjustments,
                trend_failures=adjusted.trend_failures,
            )
        lines |= {line.name: line for line in with_annual_figures(connection, by_id).values()}
        reconciliation = tuple(reconciliation_rows(connection, loaded.extracts))

    planned = plan(lines, members.book_year, run.config.study)

    rows: list[Row] = [*extract_rows(loaded.extracts), *reconciliation, *events.rows]
    for line in lines.values():
        rows += annual_rows(line)
    findings = [
        *missing_amounts(reconciliation),
        *complete.findings,
        *members.findings,
        *events.findings,
        *of_catastrophes,
        *_adjustment_findings(run, restated, complete, members),
        *planned.findings,
        *_unused_adjustments(lines.values()),
        *tables_without_line(run, reconciled.lines),
    ]
    end_month = complete.calendar.end_month
    data_ends = max((valuation.day for valuation in complete.valuations.values()), default=None)
    return Aggregates(
        tuple(planned.lines.values()), end_month, reconciliation, planned.year, data_ends, rows=rows, findings=findings
    )


def _bare_line(run: Run, name: str) -> AggregatedLine:
    settings = run.config.for_line(name)
    return AggregatedLine(
        name=name, settings=settings, in_book=settings.in_book is not False, currency=run.config.study.currency
    )


def _write_thresholds(connection: Connection, lines: Mapping[int, AggregatedLine]) -> None:
    connection.execute(statement("experience/tables"))
    insert(connection, "thresholds", [(line_id, line.settings.threshold) for line_id, line in lines.items()])


def _write_lines(connection: Connection, lines: Mapping[int, AggregatedLine], complete: CompleteYears) -> None:
    rows = []
    for line_id, line in lines.items():
        years = complete.years.get(line_id, range(0))
        threshold = line.settings.threshold
        limit = line.settings.limit or math.inf
        rows.append((line_id, line.name, threshold, years.start, years.stop - 1, complete.calendar.end_month, limit))
    insert(connection, "lines", rows)


def _as_stated(
    lines: Mapping[int, AggregatedLine], complete: CompleteYears, members: Membership
) -> dict[int, AdjustedLine]:
    """For each line that has a complete year. One outside the book stays at its own last year."""
    stated = {}
    for line_id, years in complete.years.items():
        if years:
            line = lines[line_id]
            book_year = years[-1] if line_id in members.outside else members.book_year
            valuation = complete.valuations[line_id]
            stated[line_id] = stated_adjustments(line.name, line.settings, years, book_year, valuation)
    return stated


def _adjustment_findings(
    run: Run, restated: Restated, complete: CompleteYears, members: Membership
) -> Iterator[Finding]:
    # Only development factors can have gone stale since an earlier version.
    has_development = any(line.settings.development for line in restated.lines.values())
    versions = [run.published.manifest(version) for version in run.published.versions()] if has_development else []
    for line_id, line in restated.lines.items():
        exposure = line.settings.exposure
        if exposure and exposure.file and exposure.blank_rows:
            yield ExposureBlanks(line=line.name, file=exposure.file, rows=exposure.blank_rows)
        valuation = complete.valuations[line_id]
        yield from development_findings(line, restated.development.get(line_id), valuation, versions)
        if line_id not in members.outside:
            yield from basis_findings(line, valuation, has_plan_year=bool(run.config.study.plan_year))


def _unused_adjustments(lines: Iterable[AggregatedLine]) -> Iterator[Finding]:
    for line in lines:
        if line.settings.adjustments and not line.years and not line.settings.unstated:
            yield NoClaimsToAdjust(line=line.name, keys=tuple(line.settings.adjustments))
