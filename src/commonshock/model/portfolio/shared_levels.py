"""Ours: how far the lines' levels move together, as they do in a market cycle or under inflation.

Each line's level takes up its part of a common movement, which so leaves no trace in the shared shocks. The forecast
therefore draws the levels with the correlation that the lines' changes from year to year have had.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.histories import LineHistory
from commonshock.model.portfolio.shared_fit import FEWEST_COMMON_YEARS
from commonshock.model.portfolio.sharing import Kind


def level_correlation(histories: Sequence[LineHistory], kind: Kind) -> float:
    """Of the yearly changes in the count or in the mean claim: the mean over pairs of lines, and 0 if that is less.

    A pair is weighted by its common years.
    """
    changes = [_yearly_changes(history, kind) for history in histories]
    correlations = []
    weights = []
    for first, second in combinations(changes, 2):
        years = sorted(first.keys() & second.keys())
        pair = np.array([[first[year], second[year]] for year in years]).T
        if len(years) >= FEWEST_COMMON_YEARS - 1 and np.ptp(pair, axis=1).all():
            correlations.append(np.corrcoef(pair)[0, 1])
            weights.append(len(years))
    return float(np.clip(np.average(correlations, weights=weights), 0, 1)) if weights else 0.0


def _yearly_changes(history: LineHistory, kind: Kind) -> dict[int, float]:
    """In logarithms, for each year that has claims and follows one that has."""
    counts: Floats = np.array(history.counts, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = counts if kind == "frequency" else np.array(history.losses) / counts
        changes = np.diff(np.log(figures))
    return {year: float(change) for year, change in zip(history.years[1:], changes, strict=True) if np.isfinite(change)}
