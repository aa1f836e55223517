"""The exponential severity."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric, Severity
from commonshock.model.distributions.severity.gamma import Gamma
from commonshock.model.numerics.arrays import Floats


@dataclass(frozen=True)
class Exponential(Parametric):
    """Exponential claim sizes: P(X > x) = exp(-x/scale). The CV is always 1.

    Args:
        scale: The mean claim.

    Raises:
        ValueError: If the scale is not positive and finite.

    Example:
        >>> from commonshock.model import Exponential
        >>> claim = Exponential(scale=10)
        >>> claim.mean, claim.variance
        (10, 100)
    """

    family = "exponential"

    scale: float

    def logpdf(self, x: Floats) -> Floats:
        return self.logsf(x) - math.log(self.scale)

    def logsf(self, x: Floats) -> Floats:
        return -x / self.scale

    def isf(self, q: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.scale * np.abs(np.log(q))

    def moment(self, order: int) -> float:
        return math.factorial(order) * self.scale**order

    def scaled(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    def widened(self, step: float) -> Self:
        """The same distribution: it has no parameter that changes its CV."""
        return self

    def with_moments(self, mean: float, variance: float) -> Severity:
        """A gamma: the exponential is the gamma of shape 1, and cannot take a second moment itself."""
        return Gamma.by_moments(mean, variance)

    @classmethod
    def by_moments(cls, mean: float, variance: float) -> Self:
        """One parameter matches the mean alone."""
        return cls(mean)

    @classmethod
    def _maximise(cls, sample: Sample) -> Self:
        values, weights = sample.with_censored()
        return cls(float((weights * values).sum()) / sample.size)
