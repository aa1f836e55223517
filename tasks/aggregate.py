"""Aggregate: choose the lines and their years, then sum counts, totals and layer losses in SQL."""

from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.model import default_layers
from commonshock.names import name_key, suggestion
from commonshock.settings.line import Line
from commonshock.sql import statement
from commonshock.store.database import Connection, fetch, insert
from commonshock.store.tables import Annual, AnnualLayer, ExtractUsed, Reconciliation
from commonshock.tasks.context import Output, Run
from commonshock.tasks.ingest import Intake
from commonshock.tasks.reconcile import Book
from commonshock.tasks.spans import find_spans
from commonshock.tasks.stage import stage


@dataclass(frozen=True)
class LineData:
    """One line under study. Without claims it has no `line_id` and no years."""

    line_name: str
    settings: Line
    line_id: int | None = None
    years: range = range(0)
    end_month: int = 12
    counts: tuple[int, ...] = ()
    boundaries: tuple[float, ...] | None = None
    losses: tuple[tuple[float, ...], ...] = ()  # for each layer, from ground-up, the loss of each year


@dataclass(frozen=True)
class Aggregates:
    lines: tuple[LineData, ...]
    end_month: int
    output: Output


@stage
def aggregate(run: Run, intake: Intake, book: Book) -> Aggregates:
    names = _lines_to_study(run, book)
    lines = {name: LineData(name, run.config.for_line(name)) for name in names}
    if not intake.extracts:
        return Aggregates(tuple(lines.values()), 12, [])
    ids = {line_id: name for line_id, name in enumerate(book.lines) if name in lines}
    with run.ledger() as connection:
        connection.execute(statement("aggregate/tables"))
        thresholds = {line_id: lines[name].settings.threshold for line_id, name in ids.items()}
        insert(connection, "thresholds", thresholds.items())
        spans = find_spans(connection, run, intake, ids)
        month, none = spans.calendar.end_month, range(0)
        years = {line_id: spans.years.get(line_id, none) for line_id in ids}
        insert(
            connection,
            "lines",
            ((i, ids[i], thresholds[i], y.start, y.stop - 1, month) for i, y in years.items()),
        )
        connection.execute(statement("aggregate/kept"))
        connection.execute(statement("aggregate/annual"))

        boundaries = _boundaries(connection, {line_id: lines[name].settings for line_id, name in ids.items()})
        layers = ((i, n, *pair) for i, edges in boundaries.items() for n, pair in enumerate(pairwise(edges), 1))
        insert(connection, "layers", layers)
        connection.execute(statement("aggregate/annual_layers"))
        for line_id, found in groupby(fetch(connection, "aggregate/line_years"), lambda row: row["line_id"]):
            rows = list(found)
            lines[ids[line_id]] = replace(
                lines[ids[line_id]],
                line_id=line_id,
                years=years[line_id],
                end_month=month,
                counts=tuple(row["claim_count"] for row in rows),
                boundaries=boundaries.get(line_id),
                losses=tuple(zip(*(row["losses"] for row in rows), strict=True)),
            )
        output: Output = [*spans.findings, *_accounts(connection, intake)]
    for line in lines.values():
        output += _annual_rows(line)
    return Aggregates(tuple(lines.values()), month, output + _misspelt(run, book, names))


def _lines_to_study(run: Run, book: Book) -> list[str]:
    known = {name_key(name): name for name in book.lines}
    known |= {name_key(name): name for name, line in run.config.line.items() if not line.unstated}
    overridden = [name for shock in ("c", "b") for name in run.overrides.get(shock, ())]
    for name in (*(run.config.study.lines or ()), *overridden):
        if name_key(name) not in known and (book.lines or not run.config.source):
            raise ConfigError(
                f'There is no line "{name}": no extract has it, and it is not stated in full.'
                f"{suggestion(name, known.values())}\nThe lines are: {', '.join(sorted(known.values())[:30])}."
            )
    chosen = set(map(name_key, run.config.study.lines or known))
    return [name for key, name in sorted(known.items()) if key in chosen]


def _misspelt(run: Run, book: Book, studied: list[str]) -> Output:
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


def _boundaries(connection: Connection, settings: dict[int, Line]) -> dict[int, tuple[float, ...]]:
    boundaries = {line_id: line.layers for line_id, line in settings.items() if line.layers}
    unstated = [line_id for line_id in settings if line_id not in boundaries]
    for row in fetch(connection, "aggregate/quantiles", levels=list(default_layers.LEVELS), lines=unstated):
        quantiles = row["quantiles"][: len(default_layers.levels_for(row["claims"]))]
        boundaries[row["line_id"]] = default_layers.round_boundaries(quantiles, settings[row["line_id"]].threshold)
    return boundaries


def _accounts(connection: Connection, intake: Intake) -> Output:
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
    for row in fetch(connection, "aggregate/reconciliation"):
        extract = intake.extracts[row.pop("position")]
        output.append(Reconciliation(file=extract.file, source=extract.source + 1, load_id=extract.load.load_id, **row))
    return output


def _annual_rows(line: LineData) -> Output:
    name = line.line_name
    output: Output = [
        Annual(line=name, year=year, claim_count=line.counts[index], total_loss=line.losses[0][index])
        for index, year in enumerate(line.years)
    ]
    return output + [
        AnnualLayer(line=name, year=year, layer=layer, loss=losses[index])
        for index, year in enumerate(line.years)
        for layer, losses in enumerate(line.losses)
    ]
