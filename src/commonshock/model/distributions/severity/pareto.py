"""Single-parameter Pareto: P(X > x) = (minimum/x)^shape, from the minimum up."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric
from commonshock.model.numerics.arrays import Floats


@dataclass(frozen=True)
class Pareto(Parametric):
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
        return cls(sample.size / float((weights * np.log(values / values[0])).sum()), float(values[0]))
