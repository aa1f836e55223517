"""The lines' joint years together: their total, their correlations, and each line's part in the total's risk."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from commonshock.model.layers import GROUND_UP, Bounds
from commonshock.model.numerics.arrays import Counts, Floats
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.portfolio.risk import Measure, place_of_var, rank_weights

# `correlation_matrix` copies so many years at a time.
CHUNK_YEARS = 16_384
# VaR is allocated by the years on either side of it: on each, this share of the number that lie beyond it.
SHARE_OF_YEARS_BEYOND = 1 / 2


class Book:
    """Keeps each line's ground-up losses and counts, and only the sums of the layers that all lines have."""

    def __init__(self, years: int, layers: Sequence[Bounds] = (GROUND_UP,)) -> None:
        self.names: list[str] = []
        self.losses: list[Floats] = []
        self.counts: dict[str, NDArray[np.integer]] = {}
        self.totals = {bounds: np.zeros(years) for bounds in layers}
        self.limited_tail_index = math.inf
        self.line_tail_indices: list[float] = []

    def add(self, years: LineYears) -> None:
        self.names.append(years.name)
        self.losses.append(years.ground_up)
        self.line_tail_indices.append(years.tail_index)
        if years.counts is not None:
            narrowest = np.min_scalar_type(years.counts.max())
            self.counts[years.name] = years.counts.astype(narrowest)
        for bounds, total in self.totals.items():
            total += years.losses[bounds]
        self.limited_tail_index = min(self.limited_tail_index, years.limited_tail_index)
        self.__dict__.pop("_ranking", None)  # the cached ranking is that of the old total

    @property
    def total(self) -> Floats:
        return self.totals[GROUND_UP]

    @property
    def tail_index(self) -> float:
        return min(self.line_tail_indices, default=math.inf)

    @cached_property
    def _ranking(self) -> tuple[Counts, Counts]:
        """The years from best to worst, and where each run of equal totals starts."""
        order = np.argsort(self.total)
        rises = np.diff(self.total[order], prepend=-np.inf)
        return order, np.flatnonzero(rises)

    def year_weights(self, measure: Measure) -> Floats:
        """What VaR or a spectral measure of the total gives to each year. Years that tie get the same."""
        order, run_starts = self._ranking
        if measure.name == "var":
            return self._weights_around_var(measure.level)
        run_lengths = np.diff(run_starts, append=len(order))
        mean_weights = np.add.reduceat(rank_weights(measure, len(order)), run_starts) / run_lengths
        weights = np.empty(len(order))
        weights[order] = np.repeat(mean_weights, run_lengths)
        return weights

    def _weights_around_var(self, level: float) -> Floats:
        """Those that give each line's mean loss in a year whose total is the VaR, which is its Euler allocation.

        One year would be all noise. So each line's loss is regressed on the total, in the years that rank nearest to
        the VaR, and is read off at the VaR. The lines' parts then add up to it exactly.
        """
        order, _ = self._ranking
        place = place_of_var(level, len(order))
        var = self.total[order[place]]
        reach = math.ceil(SHARE_OF_YEARS_BEYOND * min(place, len(order) - 1 - place))
        is_tied = self.total == var
        if is_tied.sum() > reach:  # the total has a heap there, as at 0 or at a limit
            return is_tied / is_tied.sum()
        is_near = (self.total >= self.total[order[place - reach]]) & (self.total <= self.total[order[place + reach]])
        near = self.total[is_near]
        gaps = (near - near.mean()) / np.ptp(near)
        weights = np.zeros(len(order))
        weights[is_near] = 1 / len(near) + gaps * (var - near.mean()) / np.ptp(near) / (gaps @ gaps)
        return weights

    def allocated(self, measure: Measure) -> list[float]:
        """Each line's losses under the total's weights, such as its co-TVaR. They add up to the total's measure."""
        weights = self.year_weights(measure)
        return [float(weights @ losses) for losses in self.losses]


def correlation_matrix(series: Sequence[NDArray[np.number]]) -> Floats:
    """Pearson's correlations, without a copy of all the years. NaN for a series that does not vary."""
    means = np.array([[each.mean()] for each in series])
    # Each series is divided by its range, which leaves the correlations alone and keeps the products finite.
    ranges = np.array([[float(each.max()) - float(each.min())] for each in series])
    ranges[ranges == 0] = math.nan
    products = np.zeros((len(series), len(series)))
    for first in range(0, len(series[0]), CHUNK_YEARS):
        chunk = np.array([each[first : first + CHUNK_YEARS] for each in series], dtype=float)
        gaps = (chunk - means) / ranges
        products += gaps @ gaps.T
    deviations = np.sqrt(np.diag(products))
    return np.clip(products / np.outer(deviations, deviations), -1.0, 1.0)
