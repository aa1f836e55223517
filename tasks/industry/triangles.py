"""The industry study's triangles: read into a scratch database, validated, and developed there."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.findings.industry import IndustryInsurersLeftOut, IndustryPaidFalls
from commonshock.model.errors import CannotFit
from commonshock.model.experience.chain_ladder import cumulated, volume_weighted_links
from commonshock.model.industry.ratios import Panel
from commonshock.names import listed, name_key, suggestion
from commonshock.settings.industry import Industry
from commonshock.sources.readers.triangles import Cell, read_triangles
from commonshock.sql import statement
from commonshock.store.database import Connection, connect, fetch, insert
from commonshock.store.tables.industry import IndustryLeftOut, IndustryYear
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import AboutLine, stage
from commonshock.tasks.runtime.suites import run_suite

log = logging.getLogger(__name__)

LOWEST_LINK = 0.9  # salvage and subrogation take less than this off a whole industry's payments
MOST_LINES_NAMED = 30
REASONS = {
    "incomplete": "without the latest paid loss of some year",
    "no_premium": "with a blank, zero or negative premium in some year",
    "small_premium": "with a premium below `minimum_premium` in some year",
    "negative_paid": "with a negative paid loss in some year",
    "no_losses": "with no paid loss at all",
}


class Insurer(NamedTuple):
    code: str
    name: str | None
    losses: list[float | None]  # developed; None where a factor is missing
    premiums: list[float]


@dataclass(frozen=True, kw_only=True)
class IndustryLine(AboutLine):
    """The insurers of one line that can be studied."""

    years: tuple[int, ...]
    insurers: tuple[Insurer, ...]

    def panel(self) -> Panel:
        if not self.insurers:
            raise CannotFit("no insurer can be studied in these years")
        if None in self.insurers[0].losses:
            raise CannotFit("a development factor cannot be measured, for want of positive paid losses at both ages")
        losses = np.array([insurer.losses for insurer in self.insurers])
        premiums = np.array([insurer.premiums for insurer in self.insurers])
        return Panel(self.years, losses, premiums)


@dataclass(frozen=True)
class DevelopedTriangles(StageResult):
    lines: Sequence[IndustryLine] = ()


@stage
def ingest_triangles(run: Run, settings: Industry) -> None:
    _database(run).unlink(missing_ok=True)  # of an earlier try
    with connect(_database(run)) as connection:
        cells: list[tuple[int, Cell]] = []
        for position, key in enumerate(settings.files):
            file = run.auxiliary_files[key]
            found = read_triangles(connection, file.copy, settings, name=file.name, scratch=run.scratch)
            log.info("Read %s: %s rows", file.name, f"{len(found):,}")
            cells += [(position, cell) for cell in found]
        names = {name for _, cell in cells for name in (cell.line, cell.insurer) if name}
        keys: dict[str | None, str] = {name: name_key(name) for name in names}
        wanted = _lines_to_study(settings, {keys[cell.line]: cell.line for _, cell in cells if cell.line})
        # A row without a line is kept, for validation to refuse.
        rows = [
            (position, keys.get(cell.line), keys.get(cell.insurer), *cell)
            for position, cell in cells
            if not cell.line or keys[cell.line] in wanted
        ]
        connection.execute(statement("industry/tables"))
        insert(connection, "triangle_rows", rows)
        connection.execute(statement("industry/shapes"))


@stage
def validate_triangles(run: Run, settings: Industry) -> StageResult:
    with connect(_database(run)) as connection:
        frames = {name: [connection.execute(statement(f"industry/{name}")).df()] for name in ("rows", "triangles")}
    return run_suite(run, "industry", frames, list(settings.file))


@stage
def develop_triangles(run: Run, settings: Industry) -> DevelopedTriangles:
    with connect(_database(run)) as connection:
        links_by_line = _chain_ladder(connection)
        selection = {
            "first_year": settings.first_year or date.min.year,
            "last_year": settings.last_year or date.max.year,
            "minimum_premium": settings.minimum_premium,
        }
        connection.execute(statement("industry/latest"), selection)
        developed = fetch(connection, "industry/developed")
        years = [IndustryYear(**row) for row in fetch(connection, "industry/years")]
        left_out = [IndustryLeftOut(**row) for row in fetch(connection, "industry/left_out")]

    lines = []
    findings: list[Finding] = []
    for name, links in links_by_line.items():
        insurers = tuple(
            Insurer(row["insurer"], row["insurer_name"], row["losses"], row["premiums"])
            for row in developed
            if row["line"] == name
        )
        line = IndustryLine(name=name, years=tuple(row.year for row in years if row.line == name), insurers=insurers)
        lines.append(line)
        findings += _findings(line, links, [row for row in left_out if row.line == name])
    return DevelopedTriangles(lines, rows=[*years, *left_out], findings=findings)


def _chain_ladder(connection: Connection) -> dict[str, dict[float, float]]:
    """Fill the `development` table, with no tail. Gives each line's link ratios by lag, where they can be measured."""
    links_by_line = {}
    for (line_key, line), group in groupby(fetch(connection, "industry/links"), itemgetter("line_key", "line")):
        rows = list(group)
        before, after = (np.array([row[column] for row in rows]) for column in ("before", "after"))
        links = volume_weighted_links(before, after)
        links[after <= 0] = np.nan
        links[-1] = 1.0
        lags = [row["lag"] for row in rows]
        to_ultimate = [None if math.isnan(factor) else factor for factor in cumulated(links).tolist()]
        insert(connection, "development", [(line_key, *pair) for pair in zip(lags, to_ultimate, strict=True)])
        links_by_line[line] = {
            lag: link for lag, link in zip(lags, links.tolist(), strict=True) if not math.isnan(link)
        }
    return links_by_line


def _findings(line: IndustryLine, links: dict[float, float], left_out: list[IndustryLeftOut]) -> Iterator[Finding]:
    if left_out:
        count = sum(row.insurers for row in left_out)
        reasons = tuple(f"{row.insurers:,} {REASONS[row.reason]}" for row in left_out)
        yield IndustryInsurersLeftOut(
            line=line.name, left_out=count, insurers=count + len(line.insurers), reasons=reasons
        )
    lag = min(links, key=lambda lag: links[lag])
    if links[lag] < LOWEST_LINK:
        yield IndustryPaidFalls(line=line.name, fall=1 - links[lag], lag=lag)


def _lines_to_study(settings: Industry, found: dict[str, str]) -> set[str]:
    for name in settings.lines or ():
        if name_key(name) not in found:
            raise ConfigError(
                f'industry.lines names "{name}", which the triangles do not have.{suggestion(name, found.values())}\n'
                f"They have {listed(sorted(found.values()), MOST_LINES_NAMED)}."
            )
    return set(map(name_key, settings.lines or found))


def _database(run: Run) -> Path:
    return run.scratch / "industry.duckdb"
