"""The rows among which totals are sought, and how much a match between a row and a sum proves."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from commonshock.model.numerics.arrays import Counts, Flags, Floats

CENT = 0.011
YEARS = 10_000  # more than any year's number


@dataclass(frozen=True, eq=False)
class Summands:
    """The rows that have an amount, in their order. `sql/sources/summands.sql` describes the columns."""

    row_number: Counts
    amount: Floats
    section: Counts
    year: Counts
    line: Counts
    label: Counts
    says_total: Flags
    odd: Flags

    def taken(self, places: Flags | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[places] for field in fields(self)))

    def without(self, rows: list[int]) -> Self:
        return self.taken(~np.isin(self.row_number, rows)) if rows else self

    @property
    def upside_down(self) -> Self:
        return self.taken(slice(None, None, -1))

    @property
    def line_and_year(self) -> Counts:
        """One number for each pair of the two."""
        return self.line * YEARS + self.year


class TotalRows(NamedTuple):
    """Row numbers."""

    certain: list[int]
    doubtful: list[int]
    """They equal a sum, and were left as claims."""


def digits_agreeing(total: float, error: float) -> float:
    """How unlikely an amount is to meet a sum so nearly: 1,000 has no such digits, and 5,380.75 has nearly six."""
    significant = f"{abs(total):.2f}".replace(".", "").strip("0")
    by_roundness = math.log10(int(significant or 1))
    by_error = math.log10(max(abs(total) / max(2 * abs(error), CENT), 1))
    return min(by_roundness, by_error)
