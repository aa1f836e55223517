"""How closely a published table agrees with the same table computed again.

Another processor rounds differently, and a search for a likelihood's maximum magnifies that. Another NumPy, or one
rounding that tips a count over, draws other random numbers. Neither makes a version wrong. How far other random numbers
move each figure is measured, by computing the version under a few other seeds.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from commonshock.changes.difference import Difference
from commonshock.model_catalogue import FORECAST

TableRows = Sequence[Mapping[str, Any]]

# Relative. Sums of claims are exact, but for a fitted trend among their adjustments; all else rests on fits.
TABLES_OF_CLAIMS = ("annual", "annual_layers", "events", "extracts", "reconciliation")
ROUNDING_OF_CLAIMS = 1e-7
ROUNDING_OF_FITS = 1e-4
# A difference of two figures, or one that is 0 but for rounding, has no digits of its own to be judged by.
SMALLEST_SHARE_OF_COLUMN = 1e-3
NEGLIGIBLE = 1e-9

OTHER_SEEDS = 4
# A simulated figure is far off beyond so many times its range over all the seeds, and beyond so many standard errors.
RANGES = 5
STANDARD_ERRORS = 8
# The columns to which a table's `standard_error` belongs. An error is itself uncertain by as much, in a heavy tail.
WITH_ERRORS = ("value", "benefit", "standard_error")
# A share of the simulated years may also be off by so many years.
STRAY_YEARS = 5
# A percentile of counts moves in steps, so that several seeds give the same. It may be off by 1, or by this share.
STEP_SHARE = 0.1
# A range of five is a rough measure. So of a column's differing figures that have no error, this share may be far off.
SHARE_FAR_OFF = 0.25
# But none may be beyond so many times what chance allows.
DECISIVE_DISTANCE = 10.0
# These only sum up the simulated figures of other tables, in words and in counts that move by steps.
SUMMARIES = ("verdicts", "backtest_summary")


class Agreement(IntEnum):
    """From the best to the worst."""

    IDENTICAL = 0
    ROUNDING = 1
    NOISE = 2
    DIFFERENT = 3


@dataclass(frozen=True)
class RowCountMismatch:
    before: int
    after: int


@dataclass(frozen=True)
class CellMismatch:
    row: int
    """Counted from 1."""
    difference: Difference[str, Any]
    """Its subject is the column."""


TableMismatch = RowCountMismatch | CellMismatch


@dataclass(frozen=True)
class TableAgreement:
    agreement: Agreement
    mismatches: Sequence[TableMismatch] = ()
    """Those that make it `DIFFERENT`."""


def compared(table: str, published: TableRows, again: TableRows) -> TableAgreement:
    """Up to rounding. Rows are paired by their order, and compared in the columns that both have."""
    if len(published) != len(again):
        return TableAgreement(Agreement.DIFFERENT, [RowCountMismatch(len(published), len(again))])
    unequal = list(_unequal_cells(published, again))
    tolerance = ROUNDING_OF_CLAIMS if table in TABLES_OF_CLAIMS else ROUNDING_OF_FITS
    typical = {column: _typical_size(published, column) for column in {cell.difference.subject for cell in unequal}}

    def is_rounding(cell: CellMismatch) -> bool:
        before, after = cell.difference.before, cell.difference.after
        if not (isinstance(before, float) and isinstance(after, float)):
            return False
        least = max(tolerance * SMALLEST_SHARE_OF_COLUMN * typical[cell.difference.subject], NEGLIGIBLE)
        return math.isclose(before, after, rel_tol=tolerance, abs_tol=least)

    if beyond := [cell for cell in unequal if not is_rounding(cell)]:
        return TableAgreement(Agreement.DIFFERENT, beyond)
    return TableAgreement(Agreement.ROUNDING if unequal else Agreement.IDENTICAL)


def may_be_noise(tables: Mapping[str, TableAgreement], has_other_software: bool) -> bool:
    """Only other software or other rounding can draw other numbers, and those would show in more than one column."""
    rounds_differently = any(each.agreement == Agreement.ROUNDING for each in tables.values())
    columns = {
        (table, mismatch.difference.subject if isinstance(mismatch, CellMismatch) else None)
        for table, each in tables.items()
        for mismatch in each.mismatches
    }
    return len(columns) > 1 and (has_other_software or rounds_differently)


def allowing_for_noise(
    found: Mapping[str, TableAgreement], by_seed: Sequence[Mapping[str, TableRows]], years: int
) -> dict[str, TableAgreement]:
    """`by_seed` has the tables under the version's seed, and then under others. `years` is the number simulated."""
    judged = dict(found)
    differing = [table for table, each in found.items() if each.agreement == Agreement.DIFFERENT]
    for table in differing:
        if table not in SUMMARIES:
            judged[table] = _beside_other_seeds(found[table], [tables[table] for tables in by_seed], years)
    if any(each.agreement == Agreement.NOISE for each in judged.values()):
        judged |= {table: TableAgreement(Agreement.NOISE) for table in differing if table in SUMMARIES}
    return judged


def _beside_other_seeds(found: TableAgreement, by_seed: Sequence[TableRows], years: int) -> TableAgreement:
    again, *others = by_seed
    if any(len(rows) != len(again) for rows in others):
        return TableAgreement(Agreement.NOISE)  # it has rows by chance, which cannot be paired
    by_column: dict[str, list[CellMismatch]] = {}
    for mismatch in found.mismatches:
        if isinstance(mismatch, CellMismatch):
            by_column.setdefault(mismatch.difference.subject, []).append(mismatch)
    # Other draws would have moved the figures' errors too.
    has_same_draws = "standard_error" not in by_column and any(
        again[cell.row - 1].get("standard_error") for cell in by_column.get("value", ())
    )
    if not by_column or has_same_draws or all(rows == again for rows in others):
        return found

    for column, cells in by_column.items():
        is_simulated = any(row[column] != own[column] for rows in others for row, own in zip(rows, again, strict=True))
        distances = [(_distance(cell, by_seed, years, is_simulated), cell) for cell in cells]
        far_off = [cell for distance, cell in distances if distance > 1]
        decisive = [cell for distance, cell in distances if distance > DECISIVE_DISTANCE]
        decisive += [cell for cell in far_off if column in WITH_ERRORS and again[cell.row - 1].get("standard_error")]
        if decisive or len(far_off) > SHARE_FAR_OFF * len(cells):
            return TableAgreement(Agreement.DIFFERENT, decisive or far_off)
    return TableAgreement(Agreement.NOISE)


def without_the_forecast(table: str, rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows that a release before the model `forecast` would have published. It did not allocate VaR either."""
    kept = [row for row in rows if row.get("model") != FORECAST.name]
    return [row for row in kept if row["measure"] != "var"] if table == "allocation" else kept


def _unequal_cells(published: TableRows, again: TableRows) -> Iterator[CellMismatch]:
    for row, (old_row, new_row) in enumerate(zip(published, again, strict=True), start=1):
        for column, value in new_row.items():
            if column in old_row and old_row[column] != value:
                yield CellMismatch(row, Difference(column, old_row[column], value))


def _typical_size(rows: TableRows, column: str) -> float:
    sizes = sorted(abs(row[column]) for row in rows if isinstance(row[column], float))
    return sizes[len(sizes) // 2] if sizes else 0.0


def _distance(cell: CellMismatch, by_seed: Sequence[TableRows], years: int, is_simulated: bool) -> float:
    """How far the published figure is from those of the seeds, as a multiple of what chance allows."""
    published, column = cell.difference.before, cell.difference.subject
    rows = [table[cell.row - 1] for table in by_seed]
    values = [row[column] for row in rows]
    if published in values or isinstance(published, bool):  # a mark follows from figures, which are judged themselves
        return 0.0
    if isinstance(published, str):
        return math.inf
    values = [value for value in values if value is not None]
    error = max(row.get("standard_error") or 0.0 for row in rows) if column in WITH_ERRORS else 0.0
    if published is None or not values:
        return DECISIVE_DISTANCE  # far off, but as in a layer that only some seeds reach
    allowed = max(RANGES * (max(values) - min(values)), STANDARD_ERRORS * error, STRAY_YEARS / years)
    moves_in_steps = any(values) and len(set(values)) < len(values)
    if is_simulated and moves_in_steps:
        allowed = max(allowed, 1.0, STEP_SHARE * abs(values[0]))
    distance = float(abs(published - sum(values) / len(values)) / allowed)
    return distance if any(values) else min(distance, DECISIVE_DISTANCE)
