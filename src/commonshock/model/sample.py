"""Claim sizes in the form that likelihoods and goodness-of-fit statistics use."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from commonshock.model.arrays import Floats
from commonshock.model.errors import CannotFit

# Past this many distinct values, neighbours in the body are pooled, which moves a fitted parameter by
# about one part in a million. The extremes, where neighbours are far apart, stay single.
MOST_POINTS = 50_000
SINGLE_EXTREMES = 5_000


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
        values, counts = np.unique(claims[(claims > threshold) & (claims < limit)], return_counts=True)
        if len(values) < 3:
            raise CannotFit(f"a severity needs 3 different claim amounts, and there are {len(values)}")
        values, weights = _pooled(values - threshold, counts.astype(float))
        return cls(values, weights, int((claims >= limit).sum()), limit - threshold)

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
        return type(self)(self.values * factor, self.weights, self.censored, self.limit * factor)


def _pooled(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    if len(values) <= MOST_POINTS:
        return values, weights
    body_end = len(values) - SINGLE_EXTREMES
    body = np.linspace(SINGLE_EXTREMES, body_end, MOST_POINTS - 2 * SINGLE_EXTREMES, endpoint=False)
    # A pool also ends at each step of 0.2% in size, so that none spans a gap between clusters of claims.
    steps = np.searchsorted(values, np.exp(np.arange(np.log(values[0]), np.log(values[-1]), 0.002)))
    singles = np.r_[:SINGLE_EXTREMES, body_end : len(values)]
    starts = np.unique(np.concatenate([singles, body.astype(int), steps[steps < body_end]]))
    pooled_weights = np.add.reduceat(weights, starts)
    return np.add.reduceat(values * weights, starts) / pooled_weights, pooled_weights
