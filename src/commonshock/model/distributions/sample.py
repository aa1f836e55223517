"""Claim sizes in the form that likelihoods and goodness-of-fit statistics use."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from commonshock.model.errors import CannotFit
from commonshock.model.numerics.arrays import Counts, Floats

# Past this many distinct values, neighbours in the body are pooled, which moves a fitted parameter by
# about one part in a million. The extremes, where neighbours are far apart, stay single.
MOST_POINTS = 50_000
SINGLE_EXTREMES = 5_000
# A pool also ends at each step of 0.2% in size, so that none spans a gap between clusters of claims.
WIDEST_POOL = 0.002


@dataclass(frozen=True, eq=False)
class Sample:
    """Distinct positive excesses in rising order with their counts, and the claims censored at a limit."""

    values: Floats
    weights: Floats
    censored: int = 0
    limit: float = math.inf

    @classmethod
    def of(cls, amounts: ArrayLike, threshold: float = 0.0, limit: float = math.inf) -> Self:
        """The excesses over `threshold`. A claim exactly at it has no density, and is left out."""
        claims = np.asarray(amounts, dtype=float)
        if not np.isfinite(claims).all() or (claims < threshold).any():
            raise ValueError("amounts must be finite, and not below the threshold")
        values, counts = np.unique(claims, return_counts=True)
        return cls.of_excesses(values - threshold, counts.astype(float), limit - threshold)

    @classmethod
    def of_excesses(cls, excesses: Floats, counts: Floats, limit: float) -> Self:
        """From distinct excesses in rising order, and the number of claims at each."""
        inside = (excesses > 0) & (excesses < limit)
        if inside.sum() < 3:
            raise CannotFit(f"a severity needs 3 different claim amounts, and there are {inside.sum()}")
        values, weights = _with_body_pooled(excesses[inside], counts[inside])
        censored = int(counts[excesses >= limit].sum())
        return cls(values, weights, censored, limit)

    @property
    def size(self) -> float:
        """The number of claims that are not censored."""
        return float(self.weights.sum())

    def average(self, of_values: Floats) -> float:
        """The mean, over the uncensored claims, of something computed from `values`."""
        return float((self.weights * of_values).sum()) / self.size

    def with_censored(self) -> tuple[Floats, Floats]:
        """Values and weights, with the censored claims as one more point at the limit."""
        if not self.censored:
            return self.values, self.weights
        return np.append(self.values, self.limit), np.append(self.weights, self.censored)

    def scaled(self, factor: float) -> Self:
        """The same claims, each multiplied by `factor`."""
        return type(self)(self.values * factor, self.weights, self.censored, self.limit * factor)


def pool_starts(values: Floats, weights: Floats, most: int) -> Counts:
    """Where each of about `most` pools of rising values starts. None is wide in rank or in relative size.

    The first and last values stay single, since they may be a threshold and a limit.
    """
    if len(values) <= most:
        return np.arange(len(values))
    # Half of the pools are spent on rank and half on size: a value's pool is the sum of its progress in each.
    logs = np.log(values[1:] / values[1])
    by_rank = np.cumsum(weights[1:]) / weights.sum()
    by_size = logs / logs[-1]
    rounding = 1e-7
    pools = np.floor(most / 2 * (by_rank + by_size) + rounding)
    changes = 2 + np.flatnonzero(np.diff(pools))  # as indices of `values`, whose first has no entry in `pools`
    around_the_ends = [0, 1, len(values) - 1]
    return np.unique(np.concatenate([around_the_ends, changes]))


def pooled(values: Floats, weights: Floats, starts: Counts) -> tuple[Floats, Floats]:
    """Each pool's mean and weight. Single values keep their last digit."""
    totals = np.add.reduceat(weights, starts)
    firsts = values[starts]
    lengths = np.diff(starts, append=len(values))
    above_first = values - np.repeat(firsts, lengths)
    means = firsts + np.add.reduceat(above_first * weights, starts) / totals
    return means, totals


def _with_body_pooled(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """About `MOST_POINTS` values and their weights, so that a likelihood is quick however many claims there are."""
    if len(values) <= MOST_POINTS:
        return values, weights
    body_end = len(values) - SINGLE_EXTREMES
    singles = np.r_[:SINGLE_EXTREMES, body_end : len(values)]
    by_rank = np.linspace(SINGLE_EXTREMES, body_end, MOST_POINTS - 2 * SINGLE_EXTREMES, endpoint=False)
    size_steps = np.exp(np.arange(np.log(values[0]), np.log(values[-1]), WIDEST_POOL))
    by_size = np.searchsorted(values, size_steps)
    starts = np.unique(np.concatenate([singles, by_rank.astype(int), by_size[by_size < body_end]]))
    return pooled(values, weights, starts)
