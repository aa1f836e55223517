"""Each line's counts, totals and layer losses by year, summed in SQL; and the account of every row that was read."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from commonshock.findings import Finding
from commonshock.findings.claims import AmountsMissing
from commonshock.model.calibration import default_layers
from commonshock.model.experience.adjustments import Adjustments
from commonshock.sources import NOT_CLAIMS
from commonshock.sql import statement
from commonshock.store.database import Connection, fetch, insert
from commonshock.store.tables import Annual, AnnualLayer, ExtractUsed, Reconciliation
from commonshock.store.tables.rows import Row
from commonshock.store.warehouse.history import Extract
from commonshock.tasks.experience.adjust import EXPOSURE, AdjustedLine, adjustment_rows, fitted_trends
from commonshock.tasks.experience.line import AggregatedLine

# Of a file's claims.
MOST_BLANK, MOST_BLANK_OR_ZERO = 0.1, 0.4


def with_annual_figures(connection: Connection, lines: Mapping[int, AggregatedLine]) -> dict[int, AggregatedLine]:
    """By `line_id`. The ledger must have the lines' years and adjustments."""
    connection.execute(statement("experience/kept"))
    connection.execute(statement("experience/annual"))
    boundaries = _boundaries(connection, lines)
    layers = [
        (line_id, number, attachment, exhaustion)
        for line_id, own in boundaries.items()
        for number, (attachment, exhaustion) in enumerate(pairwise(own), start=1)
    ]
    insert(connection, "layers", layers)
    connection.execute(statement("experience/annual_layers"))

    summed = dict(lines)
    for line_id, rows in groupby(fetch(connection, "experience/line_years"), lambda row: row["line_id"]):
        line = replace(lines[line_id], line_id=line_id, boundaries=boundaries.get(line_id, ()))
        summed[line_id] = _with_figures(line, list(rows))
    return summed


def _boundaries(connection: Connection, lines: Mapping[int, AggregatedLine]) -> dict[int, tuple[float, ...]]:
    """The stated ones, and else round quantiles of the line's claims."""
    boundaries = {line_id: line.settings.layers for line_id, line in lines.items() if line.settings.layers}
    unstated = [line_id for line_id in lines if line_id not in boundaries]
    for row in fetch(connection, "experience/quantiles", levels=list(default_layers.LEVELS), lines=unstated):
        quantiles = row["quantiles"][: len(default_layers.levels_for(row["claims"]))]
        stated = lines[row["line_id"]].stated
        boundaries[row["line_id"]] = default_layers.round_boundaries(quantiles, stated.threshold, stated.limit)
    return boundaries


def _with_figures(line: AggregatedLine, rows: list[dict[str, Any]]) -> AggregatedLine:
    counts = tuple(row["claim_count"] for row in rows)
    adjusted = _as_adjusted(line)
    if fitted_trends(line.settings).counts:  # the last adjustment, since it needs these counts
        adjusted = adjusted.with_trend(EXPOSURE, partial(Adjustments.with_fitted_exposure, counts=counts))
    layer_losses = np.array([row["losses"] for row in rows]).T / adjusted.adjustments.relative_exposures
    return replace(
        line,
        years=adjusted.years,
        counts=counts,
        totals=tuple(row["total_loss"] for row in rows),
        capped_totals=tuple(row["capped_loss"] for row in rows),
        layer_losses=tuple(map(tuple, layer_losses.tolist())),
        adjustments=adjusted.adjustments,
        trend_failures=adjusted.trend_failures,
    )


def _as_adjusted(line: AggregatedLine) -> AdjustedLine:
    assert line.adjustments
    return AdjustedLine(line.name, line.settings, line.adjustments, line.trend_failures)


def annual_rows(line: AggregatedLine) -> Iterator[Row]:
    for place, (year, exposure) in enumerate(zip(line.years, line.exposures, strict=True)):
        yield Annual(
            line=line.name,
            year=year,
            claim_count=line.counts[place],
            total_loss=line.totals[place],
            adjusted_count=line.counts[place] / exposure,
            adjusted_loss=line.layer_losses[0][place],
        )
        for layer, losses in enumerate(line.layer_losses):
            yield AnnualLayer(line=line.name, year=year, layer=layer, loss=losses[place])
    if line.adjustments:
        yield from adjustment_rows(_as_adjusted(line))


def extract_rows(extracts: Sequence[Extract]) -> Iterator[ExtractUsed]:
    for extract in extracts:
        yield ExtractUsed(
            source=extract.source + 1,
            load_id=extract.load.load_id,
            file=extract.file,
            sha256=extract.load.sha256,
            as_of=extract.as_of,
            dated_by=extract.dated_by,
            row_count=extract.reading.rows,
            superseded=extract.replaced_by is not None,
        )


def missing_amounts(reconciliation: Sequence[Reconciliation]) -> Iterator[Finding]:
    """Claims that closed without payment are common, so it takes more zeros than blanks to be in doubt."""
    for _, rows in groupby(reconciliation, lambda row: (row.source, row.load_id)):
        of_file = [
            row for row in rows if row.reason not in NOT_CLAIMS and not (row.reason or "").startswith("superseded")
        ]
        counts = Counter({row.reason: row.row_count for row in of_file})
        blank, zero = counts["blank amount"], counts["zero amount"]
        for kind, missing, most in (("blank", blank, MOST_BLANK), ("blank or zero", blank + zero, MOST_BLANK_OR_ZERO)):
            if missing > most * counts.total():
                yield AmountsMissing(file=of_file[0].file, rows=missing, share=missing / counts.total(), kind=kind)
                break


def reconciliation_rows(connection: Connection, extracts: Sequence[Extract]) -> Iterator[Reconciliation]:
    for row in fetch(connection, "experience/reconciliation"):
        extract = extracts[row.pop("position")]
        yield Reconciliation(file=extract.file, source=extract.source + 1, load_id=extract.load.load_id, **row)
