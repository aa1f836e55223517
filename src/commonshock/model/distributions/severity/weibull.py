"""The Weibull severity."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy
from scipy import special

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.numerics.arrays import Floats

# The range in which a fit looks for the shape.
_LEAST_SHAPE = 0.01
_MOST_SHAPE = 1e4


@dataclass(frozen=True)
class Weibull(Parametric):
    """Weibull claim sizes: P(X > x) = exp(-(x/scale)^shape). The mean is scale · Γ(1 + 1/shape).

    Args:
        shape: Below 1 the tail is heavier than the exponential's, and above 1 lighter.
        scale: In the claims' currency.

    Raises:
        ValueError: If a parameter is not positive and finite.

    Example:
        >>> from commonshock.model import Weibull
        >>> round(Weibull(shape=0.5, scale=100).mean, 6)  # 100 · Γ(3)
        200.0
    """

    family = "weibull"

    shape: float
    scale: float

    def logpdf(self, x: Floats) -> Floats:
        return np.log(self.shape / x) + self.shape * np.log(x / self.scale) + self.logsf(x)

    def logsf(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return -np.power(x / self.scale, self.shape)

    def isf(self, q: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.scale * np.abs(np.log(q)) ** (1 / self.shape)

    def moment(self, order: int) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(order * math.log(self.scale) + special.gammaln(1 + order / self.shape)))

    def scaled(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    @classmethod
    def by_moments(cls, mean: float, variance: float) -> Self:
        def too_wide_by(shape: float) -> float:
            """ln(1 + CV²) at this shape, less the one that is wanted."""
            log_ratio = special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape)
            return log_ratio - math.log1p(variance / mean**2)

        if too_wide_by(_MOST_SHAPE) > 0:
            raise CannotFit("the claims are too alike for a Weibull")
        shape = scipy.optimize.brentq(too_wide_by, _LEAST_SHAPE, _MOST_SHAPE, xtol=1e-14)
        return cls(shape, mean / special.gamma(1 + 1 / shape))

    @classmethod
    def _maximise(cls, sample: Sample) -> Self:
        values, weights = sample.with_censored()
        logs = np.log(values)

        def powers(shape: float) -> Floats:
            """The weighted x^shape, with x taken over the largest claim so that none overflows."""
            return weights * np.exp(shape * (logs - logs[-1]))

        def slope(shape: float) -> float:
            """The derivative of the mean log-likelihood, with the scale at its best for each shape."""
            return 1 / shape - float(np.average(logs, weights=powers(shape)))

        if slope(_MOST_SHAPE) > 0 or slope(_LEAST_SHAPE) < 0:
            raise RunsToBoundary("the likelihood keeps rising towards an extreme shape")
        shape = scipy.optimize.brentq(slope, _LEAST_SHAPE, _MOST_SHAPE, xtol=1e-14)
        scale = float(values[-1] * (powers(shape).sum() / sample.size) ** (1 / shape))
        return cls(shape, scale)
