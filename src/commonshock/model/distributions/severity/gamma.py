"""The gamma severity."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy
from scipy import special

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric
from commonshock.model.errors import RunsToBoundary
from commonshock.model.numerics.arrays import Floats

_UNDERFLOW = 1e-300


@dataclass(frozen=True)
class Gamma(Parametric):
    """Gamma claim sizes: the density is proportional to x^(shape - 1) exp(-x/scale).

    The mean is shape · scale, and the variance shape · scale².

    Args:
        shape: 1/CV². A shape of 1 gives the exponential.
        scale: In the claims' currency.

    Raises:
        ValueError: If a parameter is not positive and finite.

    Example:
        >>> from commonshock.model import Gamma
        >>> Gamma.by_moments(mean=10, variance=25)
        Gamma(shape=4.0, scale=2.5)
    """

    family = "gamma"

    shape: float
    scale: float

    def logpdf(self, x: Floats) -> Floats:
        z = x / self.scale
        return special.xlogy(self.shape - 1, z) - z - special.gammaln(self.shape) - math.log(self.scale)

    # Where a tail probability underflows, the first terms of its series keep the logarithm finite.

    def logsf(self, x: Floats) -> Floats:
        z = x / self.scale
        tail = special.gammaincc(self.shape, z)
        with np.errstate(divide="ignore", invalid="ignore"):
            far = self.logpdf(x) + math.log(self.scale) - np.log1p((1 - self.shape) / z)
            return np.where((tail > _UNDERFLOW) | np.isinf(z), np.log(tail), far)

    def logcdf(self, x: Floats) -> Floats:
        z = x / self.scale
        head = special.gammainc(self.shape, z)
        with np.errstate(divide="ignore", invalid="ignore"):
            far = self.logpdf(x) + np.log(x / self.shape) - np.log1p(-z / (self.shape + 1))
            return np.where((head > _UNDERFLOW) | (z == 0), np.log(head), far)

    def isf(self, q: Floats) -> Floats:
        return self.scale * special.gammainccinv(self.shape, q)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.gamma(self.shape, self.scale, size)

    def moment(self, order: int) -> float:
        return math.prod((self.shape + k) * self.scale for k in range(order))

    def scaled(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    @classmethod
    def by_moments(cls, mean: float, variance: float) -> Self:
        return cls(mean**2 / variance, variance / mean)

    @classmethod
    def _maximise(cls, sample: Sample) -> Self:
        mean = sample.average(sample.values)
        spread = math.log(mean)  # ln(mean) - mean(ln x), of which the second is 0 in this sample
        if spread < 1e-10:
            raise RunsToBoundary("the claims are so alike that the shape grows without end")
        # The likeliest shape k solves ln k - digamma(k) = spread.
        # The left side lies between 1/(2k) and 1/k, which brackets the root.
        shape = scipy.optimize.brentq(
            lambda k: math.log(k) - special.digamma(k) - spread, 0.25 / spread, 2 / spread, xtol=1e-14
        )
        fit = cls(shape, mean / shape)
        return fit._climb(sample) if sample.censored else fit
