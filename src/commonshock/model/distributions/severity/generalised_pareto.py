"""The generalised Pareto severity."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity.base import Parametric
from commonshock.model.distributions.severity.lomax import Lomax
from commonshock.model.errors import RunsToBoundary
from commonshock.model.numerics.arrays import Floats


@dataclass(frozen=True)
class GeneralisedPareto(Parametric):
    """Generalised Pareto claim sizes: P(X > x) = (1 + shape · x/scale)^(-1/shape). The mean is scale/(1 - shape).

    Args:
        shape: A positive one gives a Lomax of tail index 1/shape, 0 the exponential, and a negative one claims of at
            most -scale/shape.
        scale: In the claims' currency.

    Raises:
        ValueError: If a parameter is not finite, or the scale is not positive.

    Example:
        >>> from commonshock.model import GeneralisedPareto
        >>> claim = GeneralisedPareto(shape=0.25, scale=30)
        >>> claim.mean, claim.tail_index
        (40.0, 4.0)
    """

    family = "generalised_pareto"
    signed = ("shape",)

    shape: float
    scale: float

    def logpdf(self, x: Floats) -> Floats:
        tail = self.logsf(x)
        with np.errstate(invalid="ignore"):
            return np.where(np.isfinite(tail), (1 + self.shape) * tail - math.log(self.scale), -np.inf)

    def logsf(self, x: Floats) -> Floats:
        if self.shape == 0:
            return -x / self.scale
        with np.errstate(divide="ignore"):
            return -np.log1p(np.maximum(self.shape * x / self.scale, -1.0)) / self.shape

    def isf(self, q: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            hazard = np.abs(np.log(q))
            return self.scale * (np.expm1(self.shape * hazard) / self.shape if self.shape else hazard)

    def moment(self, order: int) -> float:
        if order * self.shape >= 1:
            return math.inf
        return math.prod(k * self.scale / (1 - k * self.shape) for k in range(1, order + 1))

    @property
    def tail_index(self) -> float:
        return 1 / self.shape if self.shape > 0 else math.inf

    def scaled(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    def widened(self, step: float) -> Self:
        return replace(self, shape=self.shape + step)

    @classmethod
    def by_moments(cls, mean: float, variance: float) -> Self:
        shape = (1 - mean**2 / variance) / 2
        return cls(shape, mean * (1 - shape))

    @classmethod
    def _maximise(cls, sample: Sample) -> Self:
        try:
            lomax = Lomax._maximise(sample)
        except RunsToBoundary:
            return cls._likeliest_bounded(sample)
        return cls(1 / lomax.shape, lomax.scale / lomax.shape)

    @classmethod
    def _likeliest_bounded(cls, sample: Sample) -> Self:
        """The likeliest member with a negative shape, and so with an upper end.

        Given that end the best shape is explicit, so the search is over ln(end/largest claim - 1). It takes a local
        maximum, since below a shape of -1 the likelihood has no bound.
        """
        values, weights = sample.with_censored()

        def ending_at(log_gap: float) -> Any:
            end = float(values[-1]) * (1 + math.exp(log_gap))
            shape = float((weights * np.log1p(-values / end)).sum()) / sample.size
            return cls(shape, -shape * end)

        def misfit(log_gap: float) -> float:
            return -ending_at(log_gap).log_likelihood(sample)

        grid = np.arange(-16.0, 20.0)
        misfits = np.array([misfit(point) for point in grid])
        # The first point is never a peak: the likelihood may rise without bound on that side.
        before = misfits[:-1]
        after = np.append(misfits[2:], np.inf)
        peaks = 1 + np.flatnonzero(misfits[1:] <= np.minimum(before, after))
        if not len(peaks):
            raise RunsToBoundary("the likelihood keeps rising as the upper end closes on the largest claim")
        best = grid[peaks[np.argmin(misfits[peaks])]]
        found = scipy.optimize.minimize_scalar(misfit, bounds=(best - 1, best + 1), options={"xatol": 1e-9})
        return ending_at(found.x)
