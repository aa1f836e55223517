"""Weibull: P(X > x) = exp(-(x/scale)^shape)."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import optimize, special

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.numerics.arrays import Floats

_SHAPES = (0.01, 1e4)


@dataclass(frozen=True)
class Weibull(Parametric):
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
        def excess(shape: float) -> float:
            log_ratio = special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape)
            return log_ratio - math.log1p(variance / mean**2)

        if excess(_SHAPES[1]) > 0:
            raise CannotFit("the claims are too alike for a Weibull")
        shape = optimize.brentq(excess, *_SHAPES, xtol=1e-14)
        return cls(shape, mean / special.gamma(1 + 1 / shape))

    @classmethod
    def _maximise(cls, sample: Sample) -> Self:
        values, weights = sample.with_censored()
        logs = np.log(values)

        def powers(shape: float) -> Floats:
            return weights * np.exp(shape * (logs - logs[-1]))  # over the largest, against overflow

        def slope(shape: float) -> float:
            return 1 / shape - float(np.average(logs, weights=powers(shape)))

        if slope(_SHAPES[1]) > 0 or slope(_SHAPES[0]) < 0:
            raise RunsToBoundary("the likelihood keeps rising towards an extreme shape")
        shape = optimize.brentq(slope, *_SHAPES, xtol=1e-14)
        return cls(shape, float(values[-1] * (powers(shape).sum() / sample.size) ** (1 / shape)))
