"""Ours: which risk factors drive the book's TVaR. A line's loss in a year is split as its score is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from commonshock.model.portfolio.book import Book
from commonshock.model.portfolio.risk import Measure
from commonshock.model.risk_factors.dependence import GammaSplit
from commonshock.model.risk_factors.profiles import Exposure


@dataclass(frozen=True)
class FactorPart:
    """What one factor contributes, through one line, to the book's mean and to its TVaR at one level."""

    line: str
    exposure: Exposure | None
    """None for a line without weights, which is allocated whole."""
    level: float
    expected: float
    """Its part of the mean."""
    allocated: float
    """Its part of the TVaR."""


def allocate_to_factors(
    book: Book, splits: Mapping[str, GammaSplit], means: Mapping[str, float], levels: Sequence[float]
) -> Iterator[FactorPart]:
    """The parts at one level add up to the book's TVaR. `means` has each line's exact mean loss."""
    # No other year has a weight at any of the levels.
    worst_years = np.flatnonzero(book.year_weights(Measure("tvar", min(levels))))
    weights_by_level = np.array([book.year_weights(Measure("tvar", level))[worst_years] for level in levels])
    for line, losses in zip(book.names, book.losses, strict=True):
        split = splits.get(line)
        exposures: Sequence[Exposure | None]
        if split:
            exposures = split.exposures
            shares = split.shares(len(losses), worst_years)
        else:
            exposures = [None]
            shares = np.ones((1, len(worst_years)))
        # A row for each exposure, and a column for each level.
        allocated = shares @ (weights_by_level * losses[worst_years]).T
        for exposure, by_level in zip(exposures, allocated, strict=True):
            # A gamma's shares are independent of its sum, so this is exact whatever the line's distribution.
            weight = exposure.weight if exposure else 1.0
            expected = weight * means[line]
            for level, amount in zip(levels, by_level, strict=True):
                yield FactorPart(line, exposure, level, expected, amount)
