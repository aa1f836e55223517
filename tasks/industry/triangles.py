"""The industry study's triangles: read into a scratch database, validated, and developed there."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.model.errors import CannotFit
from commonshock.model.industry.ratios import Panel
from commonshock.names import name_key, suggestion
from commonshock.settings.industry import Industry
from commonshock.sources.readers.triangles import Cell, read_triangles
from commonshock.sql import statement
from commonshock.store.database import connect, fetch, insert
from commonshock.store.tables.industry import IndustryLeftOut, IndustryYear
from commonshock.tasks.runtime.run import Output, Run
from commonshock.tasks.runtime.stage import stage
from commonshock.tasks.runtime.suites import run_suite

log = logging.getLogger(__name__)

LOWEST_LINK = 0.9  # salvage and subrogation take less than this off a whole industry's payments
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


@dataclass(frozen=True)
class Triangles:
    """The insurers of one line that can be studied."""

    line_name: str
    years: tuple[int, ...]
    insurers: tuple[Insurer, ...]

    def panel(self) -> Panel:
        if not self.insurers:
            raise CannotFit("no insurer can be studied in these years")
        if None in self.insurers[0].losses:
            raise CannotFit("a development factor cannot be measured, for want of positive paid losses at both ages")
        _, _, losses, premiums = zip(*self.insurers, strict=True)
        return Panel(self.years, np.array(losses), np.array(premiums))


@stage
def ingest_triangles(run: Run, settings: Industry) -> None:
    _database(run).unlink(missing_ok=True)  # of an earlier try
    with connect(_database(run)) as connection:
        cells: list[tuple[int, Cell]] = []
        for position, (key, name) in enumerate(settings.files.items()):
            found = read_triangles(connection, run.side_files[key], settings, name=name, scratch=run.scratch)
            log.info("Read %s: %s rows", name, f"{len(found):,}")
            cells += [(position, cell) for cell in found]
        keys = {name: name_key(name) for name in {name for _, c in cells for name in (c.line, c.insurer) if name}}
        wanted = _lines_to_study(settings, {keys[cell.line]: cell.line for _, cell in cells if cell.line})
        rows = ((at, keys.get(cell.line or ""), keys.get(cell.insurer or ""), *cell) for at, cell in cells)
        connection.execute(statement("industry/tables"))
        insert(connection, "triangle_rows", (row for row in rows if row[1] is None or row[1] in wanted))
        connection.execute(statement("industry/shapes"))


@stage
def validate_triangles(run: Run, settings: Industry) -> Output:
    with connect(_database(run)) as connection:
        frames = {name: [connection.execute(statement(f"industry/{name}")).df()] for name in ("rows", "triangles")}
    return run_suite("industry", frames, settings.file)


@stage
def develop_triangles(run: Run, settings: Industry) -> tuple[list[Triangles], Output]:
    with connect(_database(run)) as connection:
        connection.execute(statement("industry/factors"))
        bounds = {"first_year": settings.first_year or 1, "last_year": settings.last_year or 9999}
        connection.execute(statement("industry/latest"), bounds | {"minimum_premium": settings.minimum_premium})
        links, developed = fetch(connection, "industry/links"), fetch(connection, "industry/developed")
        years = [IndustryYear(**row) for row in fetch(connection, "industry/years")]
        left_out = [IndustryLeftOut(**row) for row in fetch(connection, "industry/left_out")]
    lines: list[Triangles] = []
    output: Output = [*years, *left_out]
    for link in links:
        name = link["line"]
        rows = (row for row in developed if row["line"] == name)
        insurers = tuple(Insurer(row["insurer"], row["insurer_name"], row["losses"], row["premiums"]) for row in rows)
        lines.append(Triangles(name, tuple(row.year for row in years if row.line == name), insurers))
        output += _findings(lines[-1], link, [row for row in left_out if row.line == name])
    return lines, output


def _findings(line: Triangles, link: dict[str, Any], left_out: list[IndustryLeftOut]) -> Iterator[Finding]:
    if left_out:
        count = sum(row.insurers for row in left_out)
        reasons = "; ".join(f"{row.insurers:,} {REASONS[row.reason]}" for row in left_out)
        message = f"The industry study leaves out {count:,} of {count + len(line.insurers):,} insurers: {reasons}."
        yield Finding(line.line_name, "info", "industry_insurers_left_out", message)
    if (link["lowest_link"] or 1) < LOWEST_LINK:
        message = (
            f"The industry's paid losses fall by {1 - link['lowest_link']:.0%} after lag {link['lag']:g}. They must be "
            "cumulative, and a cell that lies in the future must be blank or absent, not 0."
        )
        yield Finding(line.line_name, "error", "industry_paid_falls", message)


def _lines_to_study(settings: Industry, found: dict[str, str]) -> set[str]:
    for name in settings.lines or ():
        if name_key(name) not in found:
            raise ConfigError(
                f'industry.lines names "{name}", which the triangles do not have.{suggestion(name, found.values())}\n'
                f"They have {', '.join(sorted(found.values())[:30])}."
            )
    return set(map(name_key, settings.lines or found))


def _database(run: Run) -> Path:
    return run.scratch / "industry.duckdb"
