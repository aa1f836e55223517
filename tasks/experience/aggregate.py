"""Aggregate: choose the lines and their years, adjust the claims, then sum counts, totals and layer losses in SQL."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Any, cast

import numpy as np

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.model.calibration import default_layers
from commonshock.model.calibration.stated import Stated
from commonshock.names import name_key, suggestion
from commonshock.settings.line import LineSettings
from commonshock.sql import statement
from commonshock.store.database import Connection, fetch, insert
from commonshock.store.published.manifest import Manifest
from commonshock.store.tables import Annual, AnnualLayer, ExtractUsed, Reconciliation
from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.claims.reconcile import Reconciled
from commonshock.tasks.experience.adjust import Adjusted, stated_adjustments
from commonshock.tasks.experience.complete_years import find_spans
from commonshock.tasks.experience.development_checks import development_findings
from commonshock.tasks.experience.membership import basis_findings, membership
from commonshock.tasks.experience.restate import restate
from commonshock.tasks.runtime.run import Output, Run
from commonshock.tasks.runtime.stage import stage


@dataclass(frozen=True)
class AggregatedLine:
    """One line under study. Without claims it has no `line_id` and no years."""

    line_name: str
    settings: LineSettings
    line_id: int | None = None
    years: range = range(0)
    end_month: int = 12
    counts: tuple[int, ...] = ()
    totals: tuple[float, ...] = ()  # as read
    capped_totals: tuple[float, ...] = ()  # as read, with each claim capped at the limit
    boundaries: tuple[float, ...] | None = None
    losses: tuple[tuple[float, ...], ...] = ()  # for each layer, from ground-up, each year's adjusted loss
    adjusted: Adjusted | None = None
    in_book: bool = True

    @property
    def stated(self) -> Stated:
        stated = self.settings.stated
        return replace(stated, threshold=self.adjusted.threshold) if self.adjusted else stated

    @property
    def exposures(self) -> tuple[float, ...]:
        return tuple(self.adjusted.exposures.tolist()) if self.adjusted else ()


@dataclass(frozen=True)
class Aggregates:
    lines: tuple[AggregatedLine, ...]
    end_month: int
    output: Output


@stage
def aggregate(run: Run, intake: LoadedExtracts, book: Reconciled) -> Aggregates:
    names = _lines_to_study(run, book)
    settings = {name: run.config.for_line(name) for name in names}
    lines = {name: AggregatedLine(name, own, in_book=own.in_book is not False) for name, own in settings.items()}
    if not intake.extracts:
        return Aggregates(tuple(lines.values()), 12, list(_unused_adjustments(lines.values())))
    ids = {line_id: name for line_id, name in enumerate(book.lines) if name in lines}
    with run.ledger() as connection:
        connection.execute(statement("experience/tables"))
        thresholds = {line_id: lines[name].settings.threshold for line_id, name in ids.items()}
        insert(connection, "thresholds", thresholds.items())
        spans = find_spans(connection, run, intake, ids)
        month, none = spans.calendar.end_month, range(0)
        limits = {line_id: lines[name].settings.limit or math.inf for line_id, name in ids.items()}
        years = {line_id: spans.years.get(line_id, none) for line_id in ids}
        insert(
            connection,
            "lines",
            ((i, ids[i], thresholds[i], y.start, y.stop - 1, month, limits[i]) for i, y in years.items()),
        )
        members = membership(spans, ids, {line_id: settings[name] for line_id, name in ids.items()})
        stated = {}
        for line_id, span in years.items():
            if span:
                name, book_year = ids[line_id], span[-1] if line_id in members.outside else members.book_year
                stated[line_id] = stated_adjustments(name, settings[name], span, book_year, spans.valuations[line_id])
        restated, histories = restate(connection, intake, stated)
        for line_id, adjusted in restated.items():
            in_book = line_id not in members.outside
            lines[adjusted.name] = replace(lines[adjusted.name], adjusted=adjusted, in_book=in_book)
        connection.execute(statement("experience/kept"))
        connection.execute(statement("experience/annual"))

        boundaries = _boundaries(connection, {line_id: lines[name] for line_id, name in ids.items()})
        layers = ((i, n, *pair) for i, edges in boundaries.items() for n, pair in enumerate(pairwise(edges), 1))
        insert(connection, "layers", layers)
        connection.execute(statement("experience/annual_layers"))
        for line_id, found in groupby(fetch(connection, "experience/line_years"), lambda row: row["line_id"]):
            line = replace(lines[ids[line_id]], line_id=line_id, end_month=month, boundaries=boundaries.get(line_id))
            lines[line.line_name] = _with_figures(line, list(found))
        output: Output = [*spans.findings, *members.findings, *_accounts(connection, intake)]
    for line in lines.values():
        output += _annual_rows(line)
    versions = _versions_so_far(run, lines.values())
    for line_id, adjusted in restated.items():
        valuation = spans.valuations[line_id]
        output += development_findings(adjusted, histories.get(line_id), valuation, versions)
        if line_id not in members.outside:
            output += basis_findings(adjusted, data_ends_early=valuation.last_complete_year < members.book_year - 1)
    output += _unused_adjustments(lines.values())
    return Aggregates(tuple(lines.values()), month, output + _misspelt(run, book, names))


def _versions_so_far(run: Run, lines: Iterable[AggregatedLine]) -> list[Manifest]:
    """They are read only if some line has development factors, which may have gone stale."""
    if not any(line.settings.development for line in lines):
        return []
    return [run.published.manifest(version) for version in run.published.versions()]


def _with_figures(line: AggregatedLine, rows: list[dict[str, Any]]) -> AggregatedLine:
    counts = tuple(row["claim_count"] for row in rows)
    adjusted = cast(Adjusted, line.adjusted).with_count_trend(counts)
    losses = np.array([row["losses"] for row in rows]).T / adjusted.exposures
    return replace(
        line,
        years=adjusted.years,
        counts=counts,
        totals=tuple(row["total_loss"] for row in rows),
        capped_totals=tuple(row["capped_loss"] for row in rows),
        losses=tuple(map(tuple, losses.tolist())),
        adjusted=adjusted,
    )


def _unused_adjustments(lines: Iterable[AggregatedLine]) -> Iterator[Finding]:
    for line in lines:
        if line.settings.adjustments and not line.years and not line.settings.unstated:
            message = f"The line has no claims to adjust, so {' and '.join(line.settings.adjustments)} has no effect."
            yield Finding(line.line_name, "warning", "adjustment_unused", message)


def _lines_to_study(run: Run, book: Reconciled) -> list[str]:
    known = {name_key(name): name for name in book.lines}
    known |= {name_key(name): name for name, line in run.config.line.items() if not line.unstated}
    overridden = [name for shock in ("c", "b") for name in run.overrides.get(shock, ())]
    can_tell, listing = book.lines or not run.config.source, f"The lines are: {', '.join(sorted(known.values())[:30])}."
    for name in (*(run.config.study.lines or ()), *overridden):
        if name_key(name) not in known and can_tell:
            raise ConfigError(
                f'There is no line "{name}": no extract has it, and it is not stated in full.'
                f"{suggestion(name, known.values())}\n{listing}"
            )
    if can_tell and (unknown := run.config.unknown_line(known.values())):
        raise ConfigError(f"{unknown}\n{listing}")
    chosen = set(map(name_key, run.config.study.lines or known))
    return [name for key, name in sorted(known.items()) if key in chosen]


def _misspelt(run: Run, book: Reconciled, studied: list[str]) -> Output:
    """A [line] table that matches nothing would otherwise be ignored, and its threshold with it."""
    known = set(map(name_key, (*book.lines, *studied)))
    return [
        Finding(
            name,
            "warning",
            "line_without_claims",
            f"No extract has this line, so its table is not used.{suggestion(name, book.lines)} "
            f"To run it without claims, state in full: {', '.join(line.unstated)}.",
        )
        for name, line in run.config.line.items()
        if name_key(name) not in known and line.unstated
    ]


def _boundaries(connection: Connection, lines: dict[int, AggregatedLine]) -> dict[int, tuple[float, ...]]:
    boundaries = {line_id: line.settings.layers for line_id, line in lines.items() if line.settings.layers}
    unstated = [line_id for line_id in lines if line_id not in boundaries]
    for row in fetch(connection, "experience/quantiles", levels=list(default_layers.LEVELS), lines=unstated):
        quantiles = row["quantiles"][: len(default_layers.levels_for(row["claims"]))]
        stated = lines[row["line_id"]].stated
        boundaries[row["line_id"]] = default_layers.round_boundaries(quantiles, stated.threshold, stated.limit)
    return boundaries


def _accounts(connection: Connection, intake: LoadedExtracts) -> Output:
    output: Output = [
        ExtractUsed(
            source=extract.source + 1,
            load_id=extract.load.load_id,
            file=extract.file,
            sha256=extract.load.sha256,
            as_of=extract.as_of,
            dated_by=extract.dated_by,
            row_count=extract.reading.rows,
            superseded=extract.replaced_by is not None,
        )
        for extract in intake.extracts
    ]
    for row in fetch(connection, "experience/reconciliation"):
        extract = intake.extracts[row.pop("position")]
        output.append(Reconciliation(file=extract.file, source=extract.source + 1, load_id=extract.load.load_id, **row))
    return output


def _annual_rows(line: AggregatedLine) -> Output:
    name = line.line_name
    output: Output = [
        Annual(
            line=name,
            year=year,
            claim_count=line.counts[index],
            total_loss=line.totals[index],
            adjusted_count=line.counts[index] / exposure,
            adjusted_loss=line.losses[0][index],
        )
        for index, (year, exposure) in enumerate(zip(line.years, line.exposures, strict=True))
    ]
    output += line.adjusted.rows() if line.adjusted else ()
    return output + [
        AnnualLayer(line=name, year=year, layer=layer, loss=losses[index])
        for index, year in enumerate(line.years)
        for layer, losses in enumerate(line.losses)
    ]
