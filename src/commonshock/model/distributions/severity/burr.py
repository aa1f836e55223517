"""The Burr severity, of type XII."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import scipy
from scipy import special

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric, Severity
from commonshock.model.distributions.severity.pareto import Pareto
from commonshock.model.distributions.severity.weibull import Weibull
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.numerics.arrays import Floats

# A fit with a shape outside these is a Pareto or a Weibull in all but name.
_LEAST_SHAPE = 1e-2
_MOST_SHAPE = 1e3
# Just below √2, the shape at which a paralogistic's variance becomes infinite.
_LEAST_PARALOGISTIC_SHAPE = 1.4
# About π/√3, the standard deviation of the standard logistic distribution.
_LOGISTIC_SD = 1.8


@dataclass(frozen=True)
class Burr(Parametric):
    """Burr claim sizes, of type XII: P(X > x) = (1 + (x/scale)^power)^-shape.

    Args:
        shape: Times the power, it is the tail index: moments of that order and above are infinite.
        power: The higher it is, the fewer claims lie near 0. A power of 1 gives the Lomax.
        scale: In the claims' currency.

    Raises:
        ValueError: If a parameter is not positive and finite.

    Example:
        A claim exceeds the scale with probability 2^-shape.

        >>> import numpy as np
        >>> from commonshock.model import Burr
        >>> claim = Burr(shape=2, power=3, scale=100)
        >>> claim.sf(np.array([100.0])).round(6).tolist(), claim.tail_index
        ([0.25], 6)
    """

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

        def too_narrow_by(shape: float) -> float:
            """1/(1 + CV²) at this shape, less the one that is wanted."""
            member = cls(shape, shape, 1.0)
            return member.mean**2 / member.moment(2) - mean**2 / (mean**2 + variance)

        if too_narrow_by(_MOST_SHAPE) < 0:
            raise CannotFit("the claims are too alike for a Burr")
        shape = scipy.optimize.brentq(too_narrow_by, _LEAST_PARALOGISTIC_SHAPE, _MOST_SHAPE, xtol=1e-14)
        return cls(shape, shape, mean / cls(shape, shape, 1.0).mean)

    @classmethod
    def _maximise(cls, sample: Sample) -> Self:
        profile = _ProfileLikelihood(sample)

        def misfit_and_gradient(point: Floats) -> tuple[float, Floats]:
            here = profile.at(*point)
            return here.misfit, here.gradient

        start = math.log(_LOGISTIC_SD / profile.sd_of_logs)  # ln(power) of the log-logistic that has this spread
        found = scipy.optimize.minimize(
            misfit_and_gradient,
            [start, 0.0],
            jac=True,
            method="L-BFGS-B",
            bounds=[(start - 4, start + 5), (-200, 30)],
            options={"ftol": 1e-15, "gtol": 1e-10},
        )
        log_power, intercept = found.x
        best = profile.at(log_power, intercept)
        is_level = np.abs(best.gradient).max() < 1e-5
        if is_level and _LEAST_SHAPE < best.shape < _MOST_SHAPE:
            power = math.exp(log_power)
            fit = cls(best.shape, power, math.exp(intercept / power))
            if fit.log_likelihood(sample) > _at_the_edges(sample):
                return fit
        raise RunsToBoundary(f"the likelihood keeps rising towards a {'Weibull' if best.shape > 1 else 'Pareto'}")


class _ProfilePoint(NamedTuple):
    misfit: float
    """Minus the mean log-likelihood, up to a constant."""
    gradient: Floats
    """The misfit's derivatives in ln(power) and in the intercept."""
    shape: float


class _ProfileLikelihood:
    """A Burr's likelihood with the shape at its best, which is explicit given the other two parameters.

    Those enter through the log-odds, power · ln x - intercept, where the intercept is power · ln(scale).
    """

    def __init__(self, sample: Sample) -> None:
        values, weights = sample.with_censored()
        self._sample = sample
        self._logs = np.log(values)
        self._weights = weights / sample.size
        self._uncensored = slice(len(sample.values))
        self.sd_of_logs = math.sqrt(sample.average(self._logs[self._uncensored] ** 2))

    def at(self, log_power: float, intercept: float) -> _ProfilePoint:
        weights = self._weights
        uncensored = self._uncensored
        scaled_logs = math.exp(log_power) * self._logs
        log_odds = scaled_logs - intercept
        log_one_plus_odds = np.logaddexp(0, log_odds)
        log_shares = log_odds - log_one_plus_odds  # ln(odds/(1 + odds))
        shares = np.exp(log_shares)
        shape = 1 / float((weights * log_one_plus_odds).sum())
        log_likelihood = math.log(shape) + log_power + self._sample.average(log_shares[uncensored])

        # The log-likelihood's derivative in each claim's log-odds.
        slopes = -shape * weights * shares
        slopes[uncensored] += weights[uncensored] * (1 - shares[uncensored])
        gradient = np.array([-1 - (slopes * scaled_logs).sum(), slopes.sum()])
        return _ProfilePoint(-log_likelihood, gradient, shape)


def _at_the_edges(sample: Sample) -> float:
    """The log-likelihood that a Burr approaches as its shape falls to 0 or grows without end."""
    best = Pareto.by_likelihood(sample).log_likelihood(sample)
    with suppress(RunsToBoundary):
        best = max(best, Weibull.by_likelihood(sample).log_likelihood(sample))
    return best
