"""What every severity family provides. Arithmetic is in logs; a moment that does not exist is infinity."""

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import scipy
from scipy import special

from commonshock.model.distributions.sample import Sample
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.roots import rising_root

# How far `widened` is taken, either way, in search of a variance.
NARROWER = (-0.1, -0.5, -2.0, -7.0)
WIDER = (0.1, 0.5, 1.5, 3.0)
_NODE_SCORES = np.arange(-7.0, 9.0, 1 / 48)
# `_climb` moves a parameter, or its logarithm, no further than this. To end within 1 of it is to run to a boundary.
_CLIMB_REACH = 25.0
_CLIMB_FIRST_STEP = 0.2


@dataclass(frozen=True, eq=False)
class Severity(ABC):
    """A distribution of positive claim sizes: all that simulation and quadrature need to know of it."""

    family: ClassVar[str]

    @abstractmethod
    def logsf(self, x: Floats) -> Floats:
        """ln P(X > x)."""

    @abstractmethod
    def isf(self, q: Floats) -> Floats:
        """The size that is exceeded with probability q; accurate for tiny q."""

    @abstractmethod
    def moment(self, order: int) -> float:
        """E[X^order], or infinity where it does not exist."""

    @abstractmethod
    def with_moments(self, mean: float, variance: float) -> "Severity":
        """The distribution of this kind that has the given mean and variance."""

    def scaled(self, factor: float) -> Self:
        """The distribution of factor · X. This and `widened` are needed only to calibrate."""
        raise NotImplementedError

    def widened(self, step: float) -> Self:
        """A member of the same family that is more dispersed, or for a negative step less."""
        raise NotImplementedError

    def nodes(self) -> tuple[Floats, Floats]:
        """Rising values and their weights, for integrating a bounded function of the claim."""
        weights = np.exp(-(_NODE_SCORES**2) / 2)
        return self.isf(special.ndtr(-_NODE_SCORES)), weights / weights.sum()

    def _widened_to(self, mean: float, variance: float) -> Self:
        """The member with this mean and variance: widened until it has the CV, and then scaled to the mean."""
        # In units of a large claim, the search does not depend on the currency.
        large_claim = float(self.isf(np.array([1e-3]))[0])
        start = self.scaled(1 / large_claim)
        # E[X]²/E[X²] is 1/(1 + CV²). Unlike the CV, it stays finite as the variance ceases to exist.
        wanted_ratio = mean**2 / (mean**2 + variance)

        def too_wide_by(step: float) -> float:
            member = start.widened(step)
            mean_square = member.moment(2)
            if not 0 < mean_square < math.inf:
                return 1.0
            return 1 - member.mean**2 / mean_square / wanted_ratio

        step = rising_root(too_wide_by, NARROWER, WIDER)
        if abs(too_wide_by(step)) > 1e-6:
            raise CannotFit(f"no power of it has a CV of {math.sqrt(variance) / mean:.3g}")
        found = start.widened(step)
        return found.scaled(mean / found.mean)

    def sf(self, x: Floats) -> Floats:
        """The survival function, P(X > x)."""
        return np.exp(self.logsf(x))

    def logcdf(self, x: Floats) -> Floats:
        """ln P(X ≤ x)."""
        with np.errstate(divide="ignore"):
            return np.log(-np.expm1(self.logsf(x)))

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """So many independent claims."""
        return self.isf(1.0 - rng.random(size))

    @property
    def tail_index(self) -> float:
        """The order from which moments are infinite."""
        return math.inf

    @property
    def mean(self) -> float:
        """E[X], or infinity where it does not exist."""
        return self.moment(1)

    @property
    def variance(self) -> float:
        """Var(X), or infinity where it does not exist."""
        second = self.moment(2)
        return second - self.mean**2 if math.isfinite(second) else math.inf

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters that may be published, under their names in the configuration."""
        return asdict(self)


@dataclass(frozen=True)
class Parametric(Severity):
    """A family with a density, which can be stated by its parameters or fitted to claims."""

    # Parameters are positive, except those named here.
    signed: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            if not math.isfinite(value) or (value <= 0 and name not in self.signed):
                kind = "finite" if name in self.signed else "positive"
                raise ValueError(f"{name} of a {self.family} severity must be a {kind} number, not {value}")

    @abstractmethod
    def logpdf(self, x: Floats) -> Floats:
        """The logarithm of the density."""

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """The distribution of factor · X."""

    def widened(self, step: float) -> Self:
        """A more dispersed member, or for a negative step a less. Most families widen as their `shape` falls."""
        changed: dict[str, Any] = {"shape": self.parameters["shape"] * math.exp(-step)}
        return replace(self, **changed)

    @classmethod
    @abstractmethod
    def by_moments(cls, mean: float, variance: float) -> Self:
        """The member with this mean and variance. Raises `CannotFit` where the family has none."""

    @classmethod
    @abstractmethod
    def _maximise(cls, sample: Sample) -> Self:
        """The maximum likelihood fit to a sample whose geometric mean is 1."""

    @classmethod
    def by_likelihood(cls, sample: Sample) -> Self:
        """The maximum likelihood fit. Raises `RunsToBoundary` where the likelihood has no maximum."""
        # Fitting in the claims' own unit keeps the result independent of the currency's.
        unit = math.exp(sample.average(np.log(sample.values)))
        return cls._maximise(sample.scaled(1 / unit)).scaled(unit)

    def with_moments(self, mean: float, variance: float) -> Severity:
        return self.by_moments(mean, variance)

    def log_likelihood(self, sample: Sample) -> float:
        """The sample's log-likelihood. A censored claim counts by its chance of exceeding the limit."""
        censored = sample.censored * self.logsf(np.array([sample.limit]))[0] if sample.censored else 0.0
        return sample.size * sample.average(self.logpdf(sample.values)) + float(censored)

    def _climb(self, sample: Sample) -> Self:
        """Search for the maximum likelihood from here, for the cases that have no equation to solve."""
        start = self.parameters

        def moved(steps: Floats) -> Any:
            """A step is added to a signed parameter, and to the logarithm of any other."""
            changed = {}
            for (name, value), step in zip(start.items(), map(float, steps), strict=True):
                changed[name] = value + step if name in self.signed else value * math.exp(step)
            return replace(self, **changed)

        found = scipy.optimize.minimize(
            lambda steps: -moved(steps).log_likelihood(sample) / sample.size,
            np.zeros(len(start)),
            method="Nelder-Mead",
            bounds=[(-_CLIMB_REACH, _CLIMB_REACH)] * len(start),
            options={
                "xatol": 1e-8,
                "fatol": 1e-13,
                "maxiter": 2000,
                "initial_simplex": np.vstack([np.zeros(len(start)), _CLIMB_FIRST_STEP * np.eye(len(start))]),
            },
        )
        if not found.success or np.abs(found.x).max() > _CLIMB_REACH - 1:
            raise RunsToBoundary("the likelihood keeps rising towards an edge of the parameters")
        return moved(found.x)
