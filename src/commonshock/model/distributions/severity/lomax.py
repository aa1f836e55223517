"""The Lomax severity, or Pareto of the second kind."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.numerics.arrays import Floats

# The search for the likeliest ln(scale): how far it goes below the smallest claim and above the largest, and its step.
_SEARCH_BELOW = 6
_SEARCH_ABOVE = 8
_SEARCH_STEP = 0.5


@dataclass(frozen=True)
class Lomax(Parametric):
    """Lomax claim sizes, or Pareto of the second kind: P(X > x) = (1 + x/scale)^-shape.

    The mean is scale/(shape - 1), and the CV is always above 1.

    Args:
        shape: The tail index. Moments of this order and above are infinite.
        scale: In the claims' currency.

    Raises:
        ValueError: If a parameter is not positive and finite.

    Example:
        >>> from commonshock.model import Lomax
        >>> claim = Lomax(shape=3, scale=20)
        >>> claim.mean, claim.variance, claim.moment(3)
        (10.0, 300.0, inf)
    """

    family = "lomax"

    shape: float
    scale: float

    def logpdf(self, x: Floats) -> Floats:
        return math.log(self.shape / self.scale) - (self.shape + 1) * np.log1p(x / self.scale)

    def logsf(self, x: Floats) -> Floats:
        return -self.shape * np.log1p(x / self.scale)

    def isf(self, q: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self.scale * np.expm1(-np.log(q) / self.shape)

    def moment(self, order: int) -> float:
        if order >= self.shape:
            return math.inf
        return math.prod(k * self.scale / (self.shape - k) for k in range(1, order + 1))

    @property
    def tail_index(self) -> float:
        return self.shape

    def scaled(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    @classmethod
    def by_moments(cls, mean: float, variance: float) -> Self:
        cv_squared = variance / mean**2
        if cv_squared <= 1:
            raise CannotFit(f"a Lomax has a CV above 1, and {math.sqrt(cv_squared):.3g} is needed")
        shape = 2 * cv_squared / (cv_squared - 1)
        return cls(shape, mean * (shape - 1))

    @classmethod
    def at_scale(cls, sample: Sample, scale: float) -> Self:
        """The most likely shape, given the scale."""
        values, weights = sample.with_censored()
        return cls(sample.size / float((weights * np.log1p(values / scale)).sum()), scale)

    @classmethod
    def _maximise(cls, sample: Sample) -> Self:
        values, weights = sample.with_censored()

        def slope(log_scale: float) -> float:
            """The derivative in ln(scale) of the mean log-likelihood, with the shape at its best for each scale."""
            fit = cls.at_scale(sample, math.exp(log_scale))
            shares = values / (values + fit.scale)
            uncensored = sample.average(shares[: len(sample.values)])
            return fit.shape * float((weights * shares).sum()) / sample.size + uncensored - 1

        # The profile can have several peaks. Past the grid's end a Lomax is an exponential in all but name.
        grid = np.arange(math.log(values[0]) - _SEARCH_BELOW, math.log(values[-1]) + _SEARCH_ABOVE, _SEARCH_STEP)
        slopes = np.array([slope(point) for point in grid])
        turns_down = (slopes[:-1] > 0) & (slopes[1:] <= 0)
        peaks = []
        for i in np.flatnonzero(turns_down):
            log_scale = scipy.optimize.brentq(slope, grid[i], grid[i + 1], xtol=1e-13)
            peaks.append(cls.at_scale(sample, math.exp(log_scale)))
        edge = cls.at_scale(sample, math.exp(grid[-1]))
        best = max([edge, *peaks], key=lambda fit: fit.log_likelihood(sample))
        if best is edge:
            raise RunsToBoundary("the likelihood keeps rising as shape and scale grow, towards an exponential")
        return best
