"""The lognormal severity."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric
from commonshock.model.numerics.arrays import Floats


@dataclass(frozen=True)
class Lognormal(Parametric):
    """Lognormal claim sizes: ln X is normal. The mean is exp(mu + sigma²/2), and CV² = exp(sigma²) - 1.

    Args:
        mu: The mean of ln X, not of the claims themselves. It may be negative.
        sigma: The standard deviation of ln X.

    Raises:
        ValueError: If a parameter is not finite, or sigma is not positive.

    Example:
        A CV of 1 needs a sigma of √(ln 2).

        >>> from commonshock.model import Lognormal
        >>> claim = Lognormal.by_moments(mean=1000, variance=1000**2)
        >>> round(claim.sigma, 4), round(claim.mean)
        (0.8326, 1000)
    """

    family = "lognormal"
    signed = ("mu",)

    mu: float
    sigma: float

    def _standardised(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return (np.log(x) - self.mu) / self.sigma

    def logpdf(self, x: Floats) -> Floats:
        return -0.5 * self._standardised(x) ** 2 - np.log(x * self.sigma * math.sqrt(2 * math.pi))

    def logsf(self, x: Floats) -> Floats:
        return special.log_ndtr(-self._standardised(x))

    def logcdf(self, x: Floats) -> Floats:
        return special.log_ndtr(self._standardised(x))

    def isf(self, q: Floats) -> Floats:
        return np.exp(self.mu - self.sigma * special.ndtri(q))

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return np.exp(self.mu + self.sigma * rng.standard_normal(size))

    def moment(self, order: int) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(order * self.mu + (order * self.sigma) ** 2 / 2))

    def scaled(self, factor: float) -> Self:
        return replace(self, mu=self.mu + math.log(factor))

    def widened(self, step: float) -> Self:
        return replace(self, sigma=self.sigma * math.exp(step))

    @classmethod
    def by_moments(cls, mean: float, variance: float) -> Self:
        log_variance = math.log1p(variance / mean**2)
        return cls(math.log(mean) - log_variance / 2, math.sqrt(log_variance))

    @classmethod
    def _maximise(cls, sample: Sample) -> Self:
        # The sample's geometric mean is 1, so without censoring mu is 0.
        fit = cls(0.0, math.sqrt(sample.average(np.log(sample.values) ** 2)))
        return fit._climb(sample) if sample.censored else fit
