"""The lines' observed years side by side, and how far they moved together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from commonshock.model.experience.calendar import common_years
from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.sharing import Kind

# Two years always give a correlation of 1 or -1.
FEWEST_FOR_A_CORRELATION = 3
# Stands in for a variance or a weight of 0, so that it can be divided by.
NEAR_ZERO = 1e-12


@dataclass(frozen=True)
class LineHistory:
    """A line's adjusted figures, one for each of its years."""

    years: range
    counts: Sequence[float]
    losses: Sequence[float]
    count_weights: Sequence[float] | None = None
    loss_weights: Sequence[float] | None = None
    """The years' credibilities. By default they are equal."""


def observed_correlation(first: LineHistory, second: LineHistory, figures: str) -> float | None:
    """Pearson's correlation of two lines' "counts" or "losses" in their common years.

    None if there are too few of those, or if either line's figures do not vary.
    """
    years = common_years(first.years, second.years)
    if len(years) < FEWEST_FOR_A_CORRELATION:
        return None
    series = []
    for history in (first, second):
        places = np.array(years) - history.years.start
        series.append(np.array(getattr(history, figures))[places])
    if any(np.ptp(each) == 0 for each in series):
        return None
    return float(np.corrcoef(*series)[0, 1])


class HistoryTable:
    """The lines' figures over their means: a row for each year, a column for each line, and 0 outside its years."""

    def __init__(self, histories: Sequence[LineHistory], kind: Kind) -> None:
        start = min(history.years.start for history in histories)
        stop = max(history.years.stop for history in histories)
        shape = (stop - start, len(histories))
        self.present = np.zeros(shape)
        """1 where the line has the year."""
        self.counts = np.zeros(shape)
        self.credibilities = np.zeros(shape)
        """Of the figures, with a mean of 1 in each line."""
        losses = np.zeros(shape)
        for column, history in enumerate(histories):
            rows = np.array(history.years) - start
            self.present[rows, column] = 1
            self.counts[rows, column] = _over_mean(history.counts, history.count_weights)
            losses[rows, column] = _over_mean(history.losses, history.loss_weights)
            given = history.count_weights if kind == "frequency" else history.loss_weights
            weights = np.array(given or [1.0])
            self.credibilities[rows, column] = weights / weights.mean()
        self.figures = self.counts if kind == "frequency" else losses
        """Those from which this kind of shock is estimated."""
        self.root_credibilities = np.sqrt(self.credibilities)


class ObservedCovariances:
    """The covariances of a table's figures, and the weight of each in a fit. A matrix has a row and a column a line.

    A pair of lines weights a year by the geometric mean of their own credibilities for it. With those weights w,
    the covariance is (Σwxy - ΣwxΣwy/Σw) / (Σw - Σw²/Σw), whose denominator is the pair's degrees of freedom.
    """

    def __init__(self, table: HistoryTable, pairs: Sequence[tuple[int, int]]) -> None:
        """`pairs` has the columns of the pairs of lines that count in the fit."""
        roots = table.root_credibilities
        weighted = roots * table.figures
        pair_weights = np.maximum(roots.T @ roots, NEAR_ZERO)
        squared_weights = table.credibilities.T @ table.credibilities
        freedom = np.maximum(pair_weights - squared_weights / pair_weights, 1)
        sums = weighted.T @ roots
        self.values = (weighted.T @ weighted - sums * sums.T / pair_weights) / freedom
        self.precisions = 1 / np.maximum(np.diag(self.values), NEAR_ZERO)

        self.paired = np.zeros_like(self.values)
        """1 for a pair that counts."""
        for first, second in pairs:
            self.paired[first, second] = 1
        self.weights = self.paired * freedom * np.outer(self.precisions, self.precisions)
        years_in_common = table.present.T @ table.present
        self.most_common_years = int((years_in_common * self.paired).max())

    def misfit(self, modelled: Floats) -> float:
        """The weighted sum of squared differences from a model's covariances."""
        return float((self.weights * (self.values - modelled) ** 2).sum())


def _over_mean(figures: Sequence[float], weights: Sequence[float] | None) -> Floats:
    return np.array(figures) / np.average(figures, weights=weights)
