"""The single-parameter Pareto severity."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric
from commonshock.model.numerics.arrays import Floats


@dataclass(frozen=True)
class Pareto(Parametric):
    """Single-parameter Pareto claim sizes: P(X > x) = (minimum/x)^shape, from the minimum up.

    The mean is shape · minimum/(shape - 1).

    Args:
        shape: The tail index. Moments of this order and above are infinite.
        minimum: The smallest claim.

    Raises:
        ValueError: If a parameter is not positive and finite.

    Example:
        >>> from commonshock.model import Pareto
        >>> claim = Pareto(shape=2, minimum=100)
        >>> claim.mean, claim.variance
        (200.0, inf)
    """

    family = "pareto"

    shape: float
    minimum: float

    def logpdf(self, x: Floats) -> Floats:
        return np.where(x >= self.minimum, np.log(self.shape / x) + self.logsf(x), -np.inf)

    def logsf(self, x: Floats) -> Floats:
        return -self.shape * np.log(np.maximum(x / self.minimum, 1.0))

    def isf(self, q: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self.minimum * np.power(q, -1 / self.shape)

    def moment(self, order: int) -> float:
        return self.shape * self.minimum**order / (self.shape - order) if order < self.shape else math.inf

    @property
    def tail_index(self) -> float:
        return self.shape

    def scaled(self, factor: float) -> Self:
        return replace(self, minimum=self.minimum * factor)

    @classmethod
    def by_moments(cls, mean: float, variance: float) -> Self:
        shape = 1 + math.sqrt(1 + mean**2 / variance)
        return cls(shape, mean * (shape - 1) / shape)

    @classmethod
    def by_likelihood(cls, sample: Sample) -> Self:
        # No change of unit: rounding could lift the minimum above the smallest claim.
        return cls._maximise(sample)

    @classmethod
    def _maximise(cls, sample: Sample) -> Self:
        values, weights = sample.with_censored()
        minimum = float(values[0])
        shape = sample.size / float((weights * np.log(values / minimum)).sum())
        return cls(shape, minimum)
