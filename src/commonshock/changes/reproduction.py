"""Where a published table differs from the same table computed again."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from commonshock.changes.difference import Difference, differences
from commonshock.model_catalogue import FORECAST

# Relative. Another processor rounds the last digits differently.
TOLERANCE = 1e-9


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


def first_mismatch(published: Sequence[Mapping[str, Any]], again: Sequence[Mapping[str, Any]]) -> TableMismatch | None:
    """None if the tables agree. Rows are paired by their order, and compared in the columns that both have."""
    if len(published) != len(again):
        return RowCountMismatch(len(published), len(again))
    for row, (old_row, new_row) in enumerate(zip(published, again, strict=True), start=1):
        columns = [column for column in new_row if column in old_row]
        before = {column: old_row[column] for column in columns}
        after = {column: new_row[column] for column in columns}
        if found := differences(before, after, same=_same_but_for_rounding):
            return CellMismatch(row, found[0])
    return None


def without_the_forecast(table: str, rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows that a release before the model `forecast` would have published. It did not allocate VaR either."""
    kept = [row for row in rows if row.get("model") != FORECAST.name]
    return [row for row in kept if row["measure"] != "var"] if table == "allocation" else kept


def _same_but_for_rounding(before: object, after: object) -> bool:
    if isinstance(before, float) and isinstance(after, float):
        return math.isclose(before, after, rel_tol=TOLERANCE)
    return before == after
