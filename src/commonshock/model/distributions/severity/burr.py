"""Burr of type XII: P(X > x) = (1 + (x/scale)^power)^-shape. With a power of 1 it is the Lomax."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import optimize, special

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric, Severity
from commonshock.model.distributions.severity.pareto import Pareto
from commonshock.model.distributions.severity.weibull import Weibull
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.numerics.arrays import Floats

# A fit with a shape outside these is a Pareto or a Weibull in all but name.
_SHAPES = (1e-2, 1e3)


@dataclass(frozen=True)
class Burr(Parametric):
    family = "burr"

    shape: float
    power: float
    scale: float

    def _log_odds(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.power * np.log(x / self.scale)

    def logpdf(self, x: Floats) -> Floats:
        return np.log(self.shape * self.power / x) + special.log_expit(self._log_odds(x)) + self.logsf(x)

    def logsf(self, x: Floats) -> Floats:
        return self.shape * special.log_expit(-self._log_odds(x))

    def isf(self, q: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            hazard = np.abs(np.log(q)) / self.shape
            return self.scale * np.exp((hazard + np.log(-np.expm1(-hazard))) / self.power)

    def moment(self, order: int) -> float:
        if order >= self.tail_index:
            return math.inf
        k = order / self.power
        with np.errstate(over="ignore"):
            return self.shape * float(np.exp(order * math.log(self.scale) + special.betaln(1 + k, self.shape - k)))

    @property
    def tail_index(self) -> float:
        return self.shape * self.power

    def scaled(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    def widened(self, step: float) -> Self:
        return replace(self, power=self.power * math.exp(-step))

    def with_moments(self, mean: float, variance: float) -> Severity:
        """Ours: two moments cannot set three parameters, so the shape stays."""
        return self._widened_to(mean, variance)

    @classmethod
    def by_moments(cls, mean: float, variance: float) -> Self:
        """The paralogistic: the Burr whose shape and power are equal."""

        def gap(shape: float) -> float:
            member = cls(shape, shape, 1.0)
            return member.mean**2 / member.moment(2) - mean**2 / (mean**2 + variance)

        if gap(_SHAPES[1]) < 0:
            raise CannotFit("the claims are too alike for a Burr")
        shape = optimize.brentq(gap, 1.4, _SHAPES[1], xtol=1e-14)
        return cls(shape, shape, mean / cls(shape, shape, 1.0).mean)

    @classmethod
    def _maximise(cls, sample: Sample) -> Self:
        values, weights = sample.with_censored()
        logs, weights, seen = np.log(values), weights / sample.size, len(sample.values)
        spread = math.sqrt(sample.average(logs[:seen] ** 2))

        def profile(point: Floats) -> tuple[float, Floats, float]:
            """Minus the mean log-likelihood, its gradient and the best shape, at ln(power) and an intercept."""
            slopes = math.exp(point[0]) * logs
            odds = slopes - point[1]
            softplus = np.logaddexp(0, odds)
            shares, shape = np.exp(odds - softplus), 1 / float((weights * softplus).sum())
            pull = -shape * weights * shares
            pull[:seen] += weights[:seen] * (1 - shares[:seen])
            value = math.log(shape) + point[0] + sample.average((odds - softplus)[:seen])
            return -value, np.array([-1 - (pull * slopes).sum(), pull.sum()]), shape

        start = math.log(1.8 / spread)  # the log-logistic of this spread
        found = optimize.minimize(
            lambda point: profile(point)[:2],
            [start, 0.0],
            jac=True,
            method="L-BFGS-B",
            bounds=[(start - 4, start + 5), (-200, 30)],
            options={"ftol": 1e-15, "gtol": 1e-10},
        )
        _, gradient, shape = profile(found.x)
        power = math.exp(found.x[0])
        if _SHAPES[0] < shape < _SHAPES[1] and np.abs(gradient).max() < 1e-5:
            fit = cls(shape, power, math.exp(found.x[1] / power))
            if fit.log_likelihood(sample) > _at_the_edges(sample):
                return fit
        raise RunsToBoundary(f"the likelihood keeps rising towards a {'Weibull' if shape > 1 else 'Pareto'}")


def _at_the_edges(sample: Sample) -> float:
    """The log-likelihood that a Burr approaches as its shape falls to 0 or grows without end."""
    best = Pareto.by_likelihood(sample).log_likelihood(sample)
    with suppress(RunsToBoundary):
        best = max(best, Weibull.by_likelihood(sample).log_likelihood(sample))
    return best
