"""Mixing distributions: the shapes that a shock of mean 1 can take, at whatever variance it is given.

Homer and Rosengarten's slides name the families; the parameterisations are ours.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from commonshock.model.numerics.arrays import Floats

# At a smaller variance a shock stays within 0.02% of 1, so its shape is immaterial, and the families' special
# functions lose their accuracy. It is taken as normal.
NEARLY_CONSTANT = 1e-9

# The spacing of quadrature nodes, in normal scores. They reach far up, where high layers get their mean.
NODE_STEP = 1 / 32
NODE_SCORES = (-8.5, 20.0)

# Beyond this score, a normal tail probability is about to underflow.
FURTHEST_SCORE = 37.0
# Beyond this one, SciPy's inverse of the beta distribution does not always converge.
FURTHEST_BETA_SCORE = 7.0
# A variance may pass the end of a family's range by this share, which is rounding.
ROUNDING = 1e-12
# Steps of a bisection of ln x from 0. They reach ±64, and end at the last digit.
_BISECTION_STEPS = 32 * 0.5 ** np.arange(56)


@dataclass(frozen=True)
class Mixing(ABC):
    """A family of non-negative distributions of mean 1, with one member for each variance in its range.

    A family implements `_at_score`, and may give a quicker `_draw` or better `_nodes`. In those three the variance is
    called c, whichever shock it belongs to, and is already checked and not tiny.
    """

    family: ClassVar[str]

    @property
    def most_variance(self) -> float:
        """Beyond this the shock could be negative."""
        return math.inf

    def tail_index(self, variance: float) -> float:
        """The order from which moments are infinite."""
        return math.inf

    def check(self, variance: float) -> None:
        """Raises `ValueError`, with the range, unless the family has a member of this variance."""
        most = self.most_variance
        if not (0 <= variance <= most * (1 + ROUNDING) and math.isfinite(variance)):
            allowed = f"from 0 to {most:.6g}" if math.isfinite(most) else "of 0 or more"
            raise ValueError(f"the {self.family} shock needs a variance {allowed}, not {variance:.6g}")

    def draw(self, rng: np.random.Generator, variance: float, size: int) -> Floats:
        """Independent shocks of this variance."""
        self.check(variance)
        if variance == 0:
            return np.ones(size)
        if variance < NEARLY_CONSTANT:
            return self.at_score(variance, rng.standard_normal(size))
        return self._draw(rng, variance, size)

    def quantile(self, variance: float, p: Floats) -> Floats:
        """The shock that is not exceeded with probability p."""
        return self.at_score(variance, special.ndtri(p))

    def at_score(self, variance: float, scores: Floats) -> Floats:
        """The quantile at Φ(score), which stays accurate in both tails."""
        self.check(variance)
        scores = np.clip(scores, -FURTHEST_SCORE, FURTHEST_SCORE)
        if variance < NEARLY_CONSTANT:
            return 1 + math.sqrt(variance) * scores
        return np.maximum(self._at_score(variance, scores), 0.0)

    def nodes(self, variance: float, step: float = NODE_STEP) -> tuple[Floats, Floats]:
        """Rising values and their weights, for integrating over the shock."""
        self.check(variance)
        if variance == 0:
            return np.ones(1), np.ones(1)
        if variance < NEARLY_CONSTANT:
            return Mixing._nodes(self, variance, step)
        return self._nodes(variance, step)

    @abstractmethod
    def _at_score(self, c: float, scores: Floats) -> Floats: ...

    def _draw(self, rng: np.random.Generator, c: float, size: int) -> Floats:
        return self.at_score(c, rng.standard_normal(size))

    def _nodes(self, c: float, step: float) -> tuple[Floats, Floats]:
        scores, weights = normal_nodes(step)
        return self.at_score(c, scores), weights


def normal_nodes(step: float) -> tuple[Floats, Floats]:
    """Scores that are `step` apart and their weights, for integrating over a standard normal."""
    scores = np.arange(*NODE_SCORES, step)
    weights = np.exp(-(scores**2) / 2)
    return scores, weights / weights.sum()


def gamma_at_score(shape: float | Floats, scores: Floats) -> Floats:
    """The quantile at Φ(score) of the gamma of scale 1."""
    shapes = np.broadcast_to(shape, scores.shape)
    tail = special.ndtr(-np.abs(scores))
    low = scores < 0
    values = np.empty_like(tail)
    values[low] = special.gammaincinv(shapes[low], tail[low])
    values[~low] = special.gammainccinv(shapes[~low], tail[~low])
    return values


@dataclass(frozen=True)
class GammaMixing(Mixing):
    """The gamma of shape 1/c and scale c. It makes Poisson counts negative binomial."""

    family = "gamma"

    def _at_score(self, c: float, scores: Floats) -> Floats:
        return c * gamma_at_score(1 / c, scores)

    def _draw(self, rng: np.random.Generator, c: float, size: int) -> Floats:
        return c * rng.standard_gamma(1 / c, size)


@dataclass(frozen=True)
class LognormalMixing(Mixing):
    """The lognormal with σ² = ln(1 + c) and μ = -σ²/2."""

    family = "lognormal"

    def _at_score(self, c: float, scores: Floats) -> Floats:
        log_variance = math.log1p(c)
        return np.exp(math.sqrt(log_variance) * scores - log_variance / 2)


@dataclass(frozen=True)
class InverseGaussianMixing(Mixing):
    """The inverse Gaussian of shape 1/c."""

    family = "inverse_gaussian"

    def _at_score(self, c: float, scores: Floats) -> Floats:
        # The distribution function is Φ(a) + exp(2/c)Φ(-b). It has no inverse in closed form: bisect ln x.
        tail = special.ndtr(-np.abs(scores))
        log_x = np.zeros_like(scores)
        for step in _BISECTION_STEPS:
            x = np.exp(log_x)
            a = (x - 1) / np.sqrt(c * x)
            b = (x + 1) / np.sqrt(c * x)
            second_term = np.exp(-(a**2) / 2) * special.erfcx(b / math.sqrt(2)) / 2  # a form that cannot overflow
            chance_below = special.ndtr(a) + second_term
            chance_above = special.ndtr(-a) - second_term
            is_too_small = np.where(scores < 0, chance_below < tail, chance_above > tail)
            log_x = log_x + np.where(is_too_small, step, -step)
        return np.exp(log_x)

    def _draw(self, rng: np.random.Generator, c: float, size: int) -> Floats:
        return rng.wald(1.0, 1 / c, size)


@dataclass(frozen=True)
class InverseGammaMixing(Mixing):
    """The inverse gamma of shape 2 + 1/c and scale 1 + 1/c."""

    family = "inverse_gamma"

    def tail_index(self, variance: float) -> float:
        return 2 + 1 / variance if variance else math.inf

    def _at_score(self, c: float, scores: Floats) -> Floats:
        return (1 + 1 / c) / gamma_at_score(2 + 1 / c, -scores)

    def _draw(self, rng: np.random.Generator, c: float, size: int) -> Floats:
        return (1 + 1 / c) / rng.standard_gamma(2 + 1 / c, size)


@dataclass(frozen=True)
class UniformMixing(Mixing):
    """Uniform from 1 - √(3c) to 1 + √(3c)."""

    family = "uniform"

    @property
    def most_variance(self) -> float:
        return 1 / 3

    def _at_score(self, c: float, scores: Floats) -> Floats:
        return 1 + math.sqrt(3 * c) * (2 * special.ndtr(scores) - 1)


@dataclass(frozen=True)
class ParetoMixing(Mixing):
    """The Pareto of shape α = 1 + √(1 + 1/c), from a minimum of (α - 1)/α."""

    family = "pareto"

    def tail_index(self, variance: float) -> float:
        return 1 + math.sqrt(1 + 1 / variance) if variance else math.inf

    def _at_score(self, c: float, scores: Floats) -> Floats:
        shape = self.tail_index(c)
        return (shape - 1) / shape * np.exp(-special.log_ndtr(-scores) / shape)


@dataclass(frozen=True)
class ExponentialMixing(Mixing):
    """1 - √c + √c · Exp(1): the shift is what lets an exponential take any variance up to 1."""

    family = "exponential"

    @property
    def most_variance(self) -> float:
        return 1.0

    def _at_score(self, c: float, scores: Floats) -> Floats:
        return 1 - math.sqrt(c) * (1 + special.log_ndtr(-scores))


@dataclass(frozen=True)
class BetaMixing(Mixing):
    """The shock of binomial counts: a beta-distributed probability over its mean p (3.3.2)."""

    family = "beta"

    p: float

    @property
    def most_variance(self) -> float:
        return (1 - self.p) / self.p

    def _shapes(self, variance: float) -> tuple[float, float]:
        """The beta's two parameters. At the end of the range they would be 0, so they are kept just above it."""
        total = max(self.most_variance / variance - 1, 1e-12)
        return total * self.p, total * (1 - self.p)

    def _at_score(self, c: float, scores: Floats) -> Floats:
        tail = special.ndtr(-np.minimum(np.abs(scores), FURTHEST_BETA_SCORE))
        shapes = self._shapes(c)
        lower = special.betaincinv(*shapes, tail)
        upper = special.betainccinv(*shapes, tail)
        return np.where(scores < 0, lower, upper) / self.p

    def _draw(self, rng: np.random.Generator, c: float, size: int) -> Floats:
        return rng.beta(*self._shapes(c), size) / self.p

    def _nodes(self, c: float, step: float) -> tuple[Floats, Floats]:
        # With small shapes the quantile leaps from near 0 to near 1, which takes closer nodes.
        share_of_step = min(max(sum(self._shapes(c)), 1 / 16), 1.0)
        return super()._nodes(c, step * share_of_step)
