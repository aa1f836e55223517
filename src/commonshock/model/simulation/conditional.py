"""Conditional aggregate simulation, as Homer and Rosengarten's slide 8 gives it.

Given a year's count: draw the number of claims above τ from a binomial, draw those one by one, and draw the
total of the rest from a distribution with its first two or three moments. `engines/banded.py` extends this to
layers and to the severity shock.
"""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from commonshock.model.distributions.band_moments import BandMoments
from commonshock.model.distributions.mixing import NEARLY_CONSTANT, gamma_at_score
from commonshock.model.distributions.severity import Severity
from commonshock.model.numerics.arrays import Counts, Floats


@dataclass(frozen=True)
class SmallClaims:
    """The moments of one claim that is at most τ."""

    tau: float
    mean: float
    variance: float
    third: float | None = None
    """The third central moment. With it the total is a shifted gamma; without, a gamma."""

    def __post_init__(self) -> None:
        if not 0 < self.mean <= self.tau:
            raise ValueError(f"the small claims' mean must be above 0 and at most τ, not {self.mean:.6g}")
        most = self.mean * (self.tau - self.mean)
        if not 0 <= self.variance <= most:
            raise ValueError(f"the small claims' variance must be from 0 to {most:.6g}, not {self.variance:.6g}")

    def totals(self, rng: np.random.Generator, counts: Counts, scores: Floats | None = None) -> Floats:
        """The total of each count of claims: a draw, or the quantile at Φ(score) if scores are given."""
        if self.variance == 0:
            return counts.astype(float) * self.mean
        # A gamma's skewness is twice its CV. A negative one mirrors the gamma.
        deviation = math.sqrt(self.variance)
        skew = 2 * deviation / self.mean if self.third is None else self.third / deviation**3
        sign = math.copysign(1.0, skew)
        shapes = 4 * np.maximum(counts, 1) / max(skew**2, NEARLY_CONSTANT)
        gammas = rng.standard_gamma(shapes) if scores is None else gamma_at_score(shapes, sign * scores)
        totals = counts * self.mean + sign * deviation * np.sqrt(counts / shapes) * (gammas - shapes)
        # Ours: a shifted gamma often starts below 0.
        return totals.clip(0.0, counts * self.tau)


@dataclass(frozen=True, eq=False)
class SplitYears:
    small_counts: Counts
    small_losses: Floats
    large_counts: Counts
    large_claims: Floats
    """Every claim above τ, in the order of their years."""

    def by_year(self, amounts: Floats) -> Floats:
        """Annual totals of something that has a value for each large claim, such as its loss to a layer."""
        years = len(self.large_counts)
        return np.bincount(np.repeat(np.arange(years), self.large_counts), amounts, years).astype(float)

    @property
    def large_losses(self) -> Floats:
        return self.by_year(self.large_claims)


@dataclass(frozen=True)
class ConditionalAggregate:
    """Use `of` where the whole severity is known. The fields are all that the method needs."""

    small: SmallClaims
    large_share: float
    """q, the probability that a claim is above τ."""
    large: Severity
    """Only its part above τ is used."""

    def __post_init__(self) -> None:
        if not 0 <= self.large_share < 1:
            raise ValueError(f"the share of large claims must be from 0 to below 1, not {self.large_share}")

    @classmethod
    def of(cls, severity: Severity, tau: float, moments: Literal[2, 3] = 3) -> Self:
        if moments not in (2, 3):
            raise ValueError(f"the small claims' total has 2 or 3 moments, not {moments}")
        if not 0 < tau < math.inf or (share := float(severity.sf(np.array([tau]))[0])) >= 1:
            raise ValueError(f"τ must be finite with some claims below it, and {tau:.6g} is not")
        limited = BandMoments(severity).between(np.zeros(1), np.array([float(tau)]), orders=3)[:, 0]
        mean, square, cube = ((limited - share * float(tau) ** np.arange(1, 4)) / (1 - share)).tolist()
        mean = min(mean, tau)
        variance = min(max(square - mean**2, 0.0), mean * (tau - mean))
        third = cube - 3 * mean * square + 2 * mean**3 if moments == 3 else None
        return cls(SmallClaims(tau, mean, variance, third), share, severity)

    def simulate(self, rng: np.random.Generator, counts: Counts, scores: Floats | None = None) -> SplitYears:
        """Split each year's count. Scores that are correlated between lines correlate their small claims."""
        large_counts = rng.binomial(counts, self.large_share)
        above_tau = self.large.sf(np.array([self.small.tau]))[0]
        large_claims = self.large.isf(above_tau * (1 - rng.random(large_counts.sum())))
        small_counts = counts - large_counts
        return SplitYears(small_counts, self.small.totals(rng, small_counts, scores), large_counts, large_claims)
