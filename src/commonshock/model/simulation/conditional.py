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
        deviation = math.sqrt(self.variance)
        # Without a third moment the total is a plain gamma, whose skewness is twice its CV.
        skew = 2 * deviation / self.mean if self.third is None else self.third / deviation**3
        sign = math.copysign(1.0, skew)  # a negative skewness mirrors the gamma
        # A gamma's skewness is 2/√shape, and that of a total of n claims is a claim's over √n.
        shapes = 4 * np.maximum(counts, 1) / max(skew**2, NEARLY_CONSTANT)
        gammas = rng.standard_gamma(shapes) if scores is None else gamma_at_score(shapes, sign * scores)
        totals = counts * self.mean + sign * deviation * np.sqrt(counts / shapes) * (gammas - shapes)
        # Ours: a shifted gamma often starts below 0.
        return totals.clip(0.0, counts * self.tau)


@dataclass(frozen=True, eq=False)
class SplitYears:
    """Simulated years, each split at τ into a total of small claims and single large ones."""

    small_counts: Counts
    small_losses: Floats
    large_counts: Counts
    large_claims: Floats
    """Every claim above τ, in the order of their years."""

    def by_year(self, amounts: Floats) -> Floats:
        """Annual totals of something that has a value for each large claim, such as its loss to a layer."""
        years = len(self.large_counts)
        year_of_claim = np.repeat(np.arange(years), self.large_counts)
        return np.bincount(year_of_claim, amounts, years).astype(float)

    @property
    def large_losses(self) -> Floats:
        """Each year's total of the claims above τ."""
        return self.by_year(self.large_claims)


@dataclass(frozen=True)
class ConditionalAggregate:
    """Simulates a year's claims above τ one by one, and only the total of the others (Homer and Rosengarten).

    Use `of` where the whole severity is known. The fields are all that the method needs.

    Args:
        small: τ, and the moments of one claim that is at most τ.
        large_share: q, the probability that a claim is above τ.
        large: The severity of the large claims. Only its part above τ is used.

    Raises:
        ValueError: If `large_share` is not from 0 to below 1.

    Example:
        A Lomax claim of shape 2 exceeds its scale with probability 1/4.

        >>> import numpy as np
        >>> from commonshock.model import ConditionalAggregate, Lomax
        >>> method = ConditionalAggregate.of(Lomax(shape=2, scale=100), tau=100)
        >>> round(method.large_share, 6)
        0.25
        >>> years = method.simulate(np.random.default_rng(1), counts=np.array([40, 0, 25]))
        >>> (years.small_counts + years.large_counts).tolist()
        [40, 0, 25]
    """

    small: SmallClaims
    large_share: float
    large: Severity

    def __post_init__(self) -> None:
        if not 0 <= self.large_share < 1:
            raise ValueError(f"the share of large claims must be from 0 to below 1, not {self.large_share}")

    @classmethod
    def of(cls, severity: Severity, tau: float, moments: Literal[2, 3] = 3) -> Self:
        """Splits a severity at τ. The small claims' total keeps 2 moments as a gamma, or 3 as a shifted gamma."""
        if moments not in (2, 3):
            raise ValueError(f"the small claims' total has 2 or 3 moments, not {moments}")
        large_share = float(severity.sf(np.array([tau]))[0]) if 0 < tau < math.inf else None
        if large_share is None or large_share >= 1:
            raise ValueError(f"τ must be finite with some claims below it, and {tau:.6g} is not")

        # E[min(X, τ)^k], less the large claims' part of it, gives E[X^k | X ≤ τ].
        limited = BandMoments(severity).between(np.zeros(1), np.array([float(tau)]), orders=3)[:, 0]
        of_large = large_share * float(tau) ** np.arange(1, 4)
        mean, square, cube = ((limited - of_large) / (1 - large_share)).tolist()
        # Rounding must not take the moments beyond what claims from 0 to τ can have.
        mean = min(mean, tau)
        variance = min(max(square - mean**2, 0.0), mean * (tau - mean))
        third = cube - 3 * mean * square + 2 * mean**3 if moments == 3 else None
        return cls(SmallClaims(tau, mean, variance, third), large_share, severity)

    def simulate(self, rng: np.random.Generator, counts: Counts, scores: Floats | None = None) -> SplitYears:
        """Split each year's count. Scores that are correlated between lines correlate their small claims."""
        large_counts = rng.binomial(counts, self.large_share)
        above_tau = self.large.sf(np.array([self.small.tau]))[0]
        large_claims = self.large.isf(above_tau * (1 - rng.random(large_counts.sum())))
        small_counts = counts - large_counts
        small_losses = self.small.totals(rng, small_counts, scores)
        return SplitYears(small_counts, small_losses, large_counts, large_claims)
