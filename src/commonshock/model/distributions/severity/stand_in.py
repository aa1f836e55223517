"""A severity for a line of which only the totals and the large claims are known (Homer and Rosengarten).

The totals give the small claims' mean and variance. Ours: a beta distribution from 0 to τ stands in for them.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy

from commonshock.model.distributions.band_moments import BandMoments, breaks_of
from commonshock.model.distributions.severity.base import Severity
from commonshock.model.distributions.severity.empirical import Empirical
from commonshock.model.errors import CannotFit
from commonshock.model.numerics.arrays import Floats

# The beta's density is often infinite at both ends, so it is held as points that have its first 31 moments.
POINTS = 16
ROUNDING = 1e-9
_JUST_BELOW_ONE = 1 - 2.0**-53


@dataclass(frozen=True, eq=False)
class StandIn(Severity):
    """A claim is small, or with chance `large_share` it is `large` given that it is above τ, capped at the limit."""

    family = "limited_information"
    # The inherited comparison would find any two equal.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    small: Empirical = field(repr=False)
    large: Severity
    large_share: float
    tau: float
    limit: float

    @classmethod
    def of(
        cls,
        *,
        expected_loss: float,
        cv: float,
        count: float,
        count_variance: float,
        large_count: float,
        large: Severity,
        tau: float,
        limit: float = math.inf,
    ) -> "StandIn":
        """Raises `ValueError`, with the condition that fails, unless some small claims could give these totals."""
        _require(large_count < count, f"the large claims' count, {large_count:,.6g}, must be below λ, {count:,.6g}")
        _require(tau < limit, f"the limit must be above the large-claim threshold, {tau:,.10g}")
        _require(large.sf(np.array([tau]))[0] > 1e-100, "the large claims' severity must reach above their threshold")
        _require(math.isfinite(limit) or large.tail_index > 2, "a finite CV needs large claims of finite variance")
        large_mean, large_square, *_ = _large_moments(large, tau, limit)
        small_count = count - large_count
        large_loss = large_count * large_mean
        mean = (expected_loss - large_loss) / small_count
        _require(mean > 0, f"the expected loss must be above that of the large claims alone, {large_loss:,.6g}")
        _require(
            mean <= tau * (1 + ROUNDING),
            f"the small claims' mean, {mean:,.6g}, must be at most the large-claim threshold, {tau:,.10g}",
        )

        # Var(S) = λE[X²] + (Var(N) - λ)E[X]², and all of it is known but the small claims' part of E[X²].
        known = large_count * large_square + (count_variance - count) * (expected_loss / count) ** 2

        def cv_with(mean_square_over_mean: float) -> float:
            return math.sqrt(max(known + small_count * mean * mean_square_over_mean, 0.0)) / expected_loss

        least = cv_with(mean)  # the small claims are all alike
        most = cv_with(tau)  # each is 0 or τ
        allowed = f"These inputs allow a CV from {least:.6g} to {most:.6g}, not {cv:.6g}"
        _require(cv >= least * (1 - ROUNDING), f"the small claims' variance must not be negative. {allowed}")
        _require(
            cv <= most * (1 + ROUNDING),
            f"the small claims' mean square must be at most their mean times the large-claim threshold. {allowed}",
        )
        variance = ((cv * expected_loss) ** 2 - known) / small_count - mean**2
        return cls(_beta_points(mean, variance, tau), large, large_count / count, tau, limit)

    @cached_property
    def _large_moments(self) -> list[float]:
        return _large_moments(self.large, self.tau, self.limit)

    @cached_property
    def _above_tau(self) -> float:
        return float(self.large.sf(np.array([self.tau]))[0])

    @cached_property
    def breaks(self) -> Floats:
        least_large = self.large.isf(np.array([self._above_tau * _JUST_BELOW_ONE]))
        large = np.concatenate([breaks_of(self.large), least_large, [self.tau, self.limit]]).clip(self.tau, self.limit)
        return np.append(self.small.breaks, large[np.isfinite(large)])

    def logsf(self, x: Floats) -> Floats:
        large = math.log(self.large_share / self._above_tau) + self.large.logsf(np.maximum(x, self.tau))
        either = np.logaddexp(math.log1p(-self.large_share) + self.small.logsf(x), large)
        return np.where(x < self.limit, np.minimum(either, 0.0), -np.inf)

    def isf(self, q: Floats) -> Floats:
        sizes = self.small.isf((q - self.large_share) / (1 - self.large_share))
        is_large = q < self.large_share
        large_q = q[is_large] / self.large_share * self._above_tau
        sizes[is_large] = self.large.isf(large_q).clip(self.tau, self.limit)
        return sizes

    def moment(self, order: int) -> float:
        return (1 - self.large_share) * self.small.moment(order) + self.large_share * self._large_moments[order - 1]

    def with_moments(self, mean: float, variance: float) -> Severity:
        raise CannotFit("a line with limited information takes no severity shock")

    @property
    def tail_index(self) -> float:
        return self.large.tail_index if math.isinf(self.limit) else math.inf

    @property
    def parameters(self) -> dict[str, float]:
        return {
            "large_threshold": self.tau,
            "large_share": self.large_share,
            "large_mean": self._large_moments[0],
            "small_mean": self.small.mean,
            "small_sd": math.sqrt(max(self.small.variance, 0.0)),
        }


def _require(holds: bool, condition: str) -> None:
    if not holds:
        raise ValueError(condition)


def _large_moments(large: Severity, tau: float, limit: float) -> list[float]:
    """E[X^k] for k from 1 to 4, where X is a claim that is above τ, capped at the limit."""
    of_band = BandMoments(large).between(np.array([tau]), np.array([limit]), orders=4)[:, 0]
    given_above_tau = of_band / large.sf(np.array([tau]))
    excess = [1.0, *given_above_tau.tolist()]  # E[(X - τ)^j], from j = 0

    def moment(k: int) -> float:
        return sum(math.comb(k, j) * tau ** (k - j) * excess[j] for j in range(k + 1))

    return [moment(k) for k in range(1, 5)]


def _beta_points(mean: float, variance: float, tau: float) -> Empirical:
    """The beta from 0 to τ that has this mean and variance, as `POINTS` atoms.

    They are its Gauss quadrature, by Golub and Welsch's method, which holds for shapes of any size.
    """
    unit_mean = min(mean / tau, 1.0)
    share_of_most_variance = 0.0
    if unit_mean < 1 - ROUNDING:
        share_of_most_variance = min(variance / (mean * (tau - mean)), 1 - ROUNDING)
    if share_of_most_variance < ROUNDING:
        return Empirical(np.array([unit_mean]), np.ones(1), scale=tau, power=1.0)

    total = 1 / share_of_most_variance - 1  # of the beta's two shapes
    k = np.arange(1.0, POINTS)
    # The beta's continued fraction has these coefficients in turn, after its mean.
    even = k * (k - 1 + (1 - unit_mean) * total) / ((2 * k - 2 + total) * (2 * k - 1 + total))
    odd = (k + unit_mean * total) * (k - 1 + total) / ((2 * k - 1 + total) * (2 * k + total))
    odd = np.append(unit_mean, odd)
    diagonal = odd + np.append(0.0, even)
    off_diagonal = np.sqrt(odd[:-1] * even)
    points, vectors = scipy.linalg.eigh_tridiagonal(diagonal, off_diagonal)
    weights = vectors[0] ** 2
    return Empirical(points.clip(1e-15, 1.0), weights, scale=tau, power=1.0)
