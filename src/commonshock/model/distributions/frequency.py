"""Claim count distributions, and their variance under a frequency shock.

Equation numbers are those of "Advancements in Common Shock Modeling".
"""

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from commonshock.model.numerics.arrays import Counts, Floats


@dataclass(frozen=True)
class Frequency(ABC):
    """The annual count in a year whose shock is 1."""

    family: ClassVar[str]

    @property
    @abstractmethod
    def expected(self) -> float:
        """λ, the mean count, which the shock leaves as it is."""

    @abstractmethod
    def variance(self, c: float = 0.0) -> float:
        """V, the count's variance under contagion c."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, shocks: Floats) -> Counts:
        """One count for each year, whose mean is that year's shock times λ."""

    @abstractmethod
    def chance_of_any(self, shocks: Floats) -> Floats:
        """P(N > 0) in a year with each shock. Counting only a share of the claims acts as a shock of that share."""

    def stressed(
        self, rng: np.random.Generator, counts: Counts, shocks: Floats, new_shocks: Floats, multiplier: float
    ) -> Counts:
        """Counts whose mean is `multiplier` times λ times the new shocks, close to those that the old shocks drew.

        Where the mean falls, each claim is kept by chance. Where it rises, the year has more claims of the same rate.
        """
        wanted = multiplier * new_shocks
        kept = _thinned(rng, counts, shocks, wanted)
        return kept + rng.poisson(self._rates_given(rng, counts, shocks) * np.maximum(wanted - shocks, 0.0))

    def _rates_given(self, rng: np.random.Generator, counts: Counts, shocks: Floats) -> Floats:
        """Each year's Poisson mean for a shock of 1, given the count that the year had."""
        return np.full(len(counts), self.expected)

    def at_exposure(self, exposure: float) -> Self:
        """The count of a year with this many times the exposure."""
        self._require("mean" in self.parameters, "the same exposure every year")
        changed: dict[str, Any] = {"mean": self.expected * exposure}
        return replace(self, **changed)

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters, under their names in the configuration."""
        return asdict(self)

    def _require(self, holds: bool, rule: str) -> None:
        if not holds:
            raise ValueError(f"a {self.family} frequency needs {rule}")


def _thinned(rng: np.random.Generator, counts: Counts, means: Floats, new_means: Floats) -> Counts:
    """Where the new mean is the lower, each claim is kept with a chance of the ratio of the two."""
    chances = np.divide(new_means, means, out=np.ones(len(counts)), where=new_means < means)
    return rng.binomial(counts, chances)


@dataclass(frozen=True)
class Poisson(Frequency):
    """Poisson claim counts. Under contagion c the variance is λ(1 + cλ) (3.1.7).

    Args:
        mean: λ, the expected number of claims a year.

    Raises:
        ValueError: If the mean is not positive and finite.

    Example:
        >>> from commonshock.model import Poisson
        >>> Poisson(10).variance(), Poisson(10).variance(c=0.5)
        (10.0, 60.0)
    """

    family = "poisson"

    mean: float

    def __post_init__(self) -> None:
        self._require(0 < self.mean < math.inf, "a positive mean")

    @property
    def expected(self) -> float:
        return self.mean

    def variance(self, c: float = 0.0) -> float:
        return self.mean * (1 + c * self.mean)

    def draw(self, rng: np.random.Generator, shocks: Floats) -> Counts:
        return rng.poisson(self.mean * shocks)

    def chance_of_any(self, shocks: Floats) -> Floats:
        return -np.expm1(-self.mean * shocks)


@dataclass(frozen=True)
class NegativeBinomial(Frequency):
    """Negative binomial claim counts, of variance λ + γλ². Under contagion c it is λ + λ²(c + γ + cγ) (3.2.8).

    Args:
        mean: λ, the expected number of claims a year.
        dispersion: γ, the variance of a gamma shock that is the line's own. At 0 the counts are Poisson.

    Raises:
        ValueError: If the mean is not positive, or the dispersion is negative.

    Example:
        >>> from commonshock.model import NegativeBinomial
        >>> count = NegativeBinomial(10, dispersion=0.5)
        >>> count.variance(), count.variance(c=0.5)
        (60.0, 135.0)
    """

    family = "negative_binomial"

    mean: float
    dispersion: float

    def __post_init__(self) -> None:
        self._require(0 < self.mean < math.inf, "a positive mean")
        self._require(0 <= self.dispersion < math.inf, "a dispersion of 0 or more")

    @property
    def expected(self) -> float:
        return self.mean

    def variance(self, c: float = 0.0) -> float:
        return self.mean + self.mean**2 * (c + self.dispersion + c * self.dispersion)  # (3.2.8)

    def draw(self, rng: np.random.Generator, shocks: Floats) -> Counts:
        own_shock = rng.gamma(1 / self.dispersion, self.dispersion, shocks.shape) if self.dispersion else 1.0
        return rng.poisson(self.mean * shocks * own_shock)

    def _rates_given(self, rng: np.random.Generator, counts: Counts, shocks: Floats) -> Floats:
        if not self.dispersion:
            return super()._rates_given(rng, counts, shocks)
        # Given the count, the line's own shock is gamma again.
        return self.mean * rng.standard_gamma(1 / self.dispersion + counts) / (1 / self.dispersion + self.mean * shocks)

    def chance_of_any(self, shocks: Floats) -> Floats:
        if not self.dispersion:
            return Poisson(self.mean).chance_of_any(shocks)
        return -np.expm1(-np.log1p(self.dispersion * self.mean * shocks) / self.dispersion)


@dataclass(frozen=True)
class Binomial(Frequency):
    """Binomial claim counts, of mean np and variance np(1 - p).

    Under contagion c the probability is beta-distributed, with mean p and first parameter 1/c (section 3.3). The
    variance is then np(1 - p)(1 + cnp)/(1 + cp) (3.3.4).

    Args:
        n: The most claims that a year can have.
        p: The probability of each of them.

    Raises:
        ValueError: If n is not a whole number of 1 or more, or p is not above 0 and at most 1.

    Example:
        >>> from commonshock.model import Binomial
        >>> count = Binomial(n=20, p=0.5)
        >>> count.expected, count.variance(), count.variance(c=0.5)
        (10.0, 5.0, 24.0)
    """

    family = "binomial"

    n: int
    p: float

    def __post_init__(self) -> None:
        self._require(1 <= self.n < math.inf and self.n == int(self.n), "a whole number n of 1 or more")
        self._require(0 < self.p <= 1, "a p above 0 and at most 1")

    @property
    def expected(self) -> float:
        return self.n * self.p

    def variance(self, c: float = 0.0) -> float:
        return self.expected * (1 - self.p) * (1 + c * self.expected) / (1 + c * self.p)

    def draw(self, rng: np.random.Generator, shocks: Floats) -> Counts:
        return rng.binomial(int(self.n), np.minimum(self.p * shocks, 1.0))

    def stressed(
        self, rng: np.random.Generator, counts: Counts, shocks: Floats, new_shocks: Floats, multiplier: float
    ) -> Counts:
        """A multiplier under 1 lowers the probability. One above 1 adds trials, since no probability can pass 1."""
        trials = int(self.n)
        chances = np.minimum(self.p * shocks, 1.0)
        new_chances = np.minimum(self.p * new_shocks, 1.0) * min(multiplier, 1.0)
        # Where the chance rises, it is the trials without a claim that are thinned.
        gained = trials - counts - _thinned(rng, trials - counts, 1 - chances, 1 - new_chances)
        stressed = _thinned(rng, counts, chances, new_chances) + gained
        if multiplier > 1:
            more_trials = trials * (multiplier - 1)
            whole_trials = math.ceil(more_trials)
            stressed += rng.binomial(whole_trials, new_chances * (more_trials / whole_trials))
        return stressed

    def chance_of_any(self, shocks: Floats) -> Floats:
        return -np.expm1(special.xlog1py(self.n, -np.minimum(self.p * shocks, 1.0)))


FREQUENCIES: dict[str, type[Frequency]] = {kind.family: kind for kind in (Poisson, NegativeBinomial, Binomial)}
