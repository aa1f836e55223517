"""Discrete, shifted, component and blended mixing distributions. The forms are ours."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from commonshock.model.distributions.mixing import NODE_STEP, Mixing
from commonshock.model.numerics.arrays import Floats

# A discrete shock's own values are its nodes, unless there are more of them than this.
MOST_NODES = 5_000
# The spacing of the nodes from which quantiles are read, where they have no formula.
QUANTILE_STEP = NODE_STEP / 8
NEGLIGIBLE_WEIGHT = 1e-100


def value_at_score(values: Floats, weights: Floats, scores: Floats) -> Floats:
    """Quantiles of rising, weighted values. Each tail is summed from its own end, to keep its digits."""
    tail = special.ndtr(-np.abs(scores))
    from_below = np.searchsorted(np.cumsum(weights), tail)
    from_above = len(values) - 1 - np.searchsorted(np.cumsum(weights[::-1]), tail, side="right")
    return values[np.where(scores <= 0, from_below, from_above)]


def _whole_numbers_around(mean: float, most: float = math.inf) -> Floats:
    """The values of a count of this mean that have any probability: 12 Poisson deviations either way, and 40 more."""
    reach = 12 * math.sqrt(mean) + 40
    return np.arange(max(math.floor(mean - reach), 0), min(mean + reach, most) + 1, dtype=float)


@dataclass(frozen=True)
class DiscreteMixing(Mixing):
    """A shock that takes separate values. A family implements `_log_masses`."""

    @abstractmethod
    def _log_masses(self, c: float) -> tuple[Floats, Floats]:
        """The values, and the logarithms of their probabilities up to a constant."""

    def _masses(self, c: float) -> tuple[Floats, Floats]:
        values, logs = self._log_masses(c)
        return np.maximum(values, 0.0), special.softmax(logs)

    def _at_score(self, c: float, scores: Floats) -> Floats:
        return value_at_score(*self._masses(c), scores)

    def _nodes(self, c: float, step: float) -> tuple[Floats, Floats]:
        values, weights = self._masses(c)
        if len(values) > MOST_NODES:
            return super()._nodes(c, step)
        return values, weights


@dataclass(frozen=True)
class DiscreteUniformMixing(DiscreteMixing):
    """Equally likely points around 1, spaced √(12c/(points² - 1)) apart."""

    family = "discrete_uniform"

    points: int

    def __post_init__(self) -> None:
        if self.points < 2:
            raise ValueError("a discrete_uniform shock needs 2 points or more")

    @property
    def most_variance(self) -> float:
        return (self.points + 1) / (3 * (self.points - 1))

    def _log_masses(self, c: float) -> tuple[Floats, Floats]:
        reach = math.sqrt(12 * c / (self.points**2 - 1)) * (self.points - 1) / 2
        return np.linspace(1 - reach, 1 + reach, self.points), np.zeros(self.points)


@dataclass(frozen=True)
class PoissonMixing(DiscreteMixing):
    """c · Poisson(1/c)."""

    family = "poisson"

    def _log_masses(self, c: float) -> tuple[Floats, Floats]:
        k = _whole_numbers_around(1 / c)
        return c * k, -k * math.log(c) - special.gammaln(k + 1)

    def _draw(self, rng: np.random.Generator, c: float, size: int) -> Floats:
        return c * rng.poisson(1 / c, size).astype(float)


@dataclass(frozen=True)
class BinomialMixing(DiscreteMixing):
    """Binomial(trials, p) over its mean, with p = 1/(1 + trials · c)."""

    family = "binomial"

    trials: int

    def __post_init__(self) -> None:
        if self.trials < 1:
            raise ValueError("a binomial shock needs 1 trial or more")

    def _log_masses(self, c: float) -> tuple[Floats, Floats]:
        n = self.trials
        mean = n / (1 + n * c)
        k = _whole_numbers_around(mean, n)
        return k / mean, -k * math.log(n * c) - special.gammaln(k + 1) - special.gammaln(n - k + 1)


@dataclass(frozen=True)
class Shifted(Mixing):
    """shift + (1 - shift)H, where H has variance c/(1 - shift)². It has a floor, and is more skewed."""

    family = "shifted"

    base: Mixing
    shift: float

    def __post_init__(self) -> None:
        if not 0 <= self.shift < 1:
            raise ValueError(f"a shock's shift must be at least 0 and below 1, not {self.shift}")

    @property
    def most_variance(self) -> float:
        return self.base.most_variance * (1 - self.shift) ** 2

    def tail_index(self, variance: float) -> float:
        return self.base.tail_index(self._base_variance(variance))

    def _base_variance(self, c: float) -> float:
        return c / (1 - self.shift) ** 2

    def _shifted(self, values: Floats) -> Floats:
        return self.shift + (1 - self.shift) * values

    def _at_score(self, c: float, scores: Floats) -> Floats:
        return self._shifted(self.base.at_score(self._base_variance(c), scores))

    def _draw(self, rng: np.random.Generator, c: float, size: int) -> Floats:
        return self._shifted(self.base.draw(rng, self._base_variance(c), size))

    def _nodes(self, c: float, step: float) -> tuple[Floats, Floats]:
        values, weights = self.base.nodes(self._base_variance(c), step)
        return self._shifted(values), weights


@dataclass(frozen=True)
class Components(Mixing):
    """Σ wᵢHᵢ, where the Hᵢ are independent and each has variance c/Σwᵢ².

    Draws are exact. Quantiles come from a numerical convolution, and are good to about 0.01 in probability.
    """

    family = "components"

    parts: tuple[tuple[float, Mixing], ...]
    """Each part's weight and distribution."""

    def __post_init__(self) -> None:
        weights = [weight for weight, _ in self.parts]
        if len(weights) < 2:
            raise ValueError("a shock of components needs at least two of them")
        if not (min(weights) > 0 and math.isclose(sum(weights), 1)):
            raise ValueError(f"the components' weights must be positive and add up to 1, not {weights}")

    @property
    def _concentration(self) -> float:
        """Σwᵢ²: the variance of the weighted sum, over that of one part."""
        return sum(weight**2 for weight, _ in self.parts)

    @property
    def most_variance(self) -> float:
        return self._concentration * min(part.most_variance for _, part in self.parts)

    def tail_index(self, variance: float) -> float:
        return min(part.tail_index(variance / self._concentration) for _, part in self.parts)

    def _at_score(self, c: float, scores: Floats) -> Floats:
        return value_at_score(*self._nodes(c, QUANTILE_STEP), scores)

    def _draw(self, rng: np.random.Generator, c: float, size: int) -> Floats:
        draws = [weight * part.draw(rng, c / self._concentration, size) for weight, part in self.parts]
        return np.sum(draws, axis=0)

    def _nodes(self, c: float, step: float) -> tuple[Floats, Floats]:
        # The parts are added one at a time. Pooling after each keeps the nodes few.
        values = np.zeros(1)
        weights = np.ones(1)
        for share, part in self.parts:
            part_values, part_weights = part.nodes(c / self._concentration)
            sums = np.add.outer(values, share * part_values)
            joint_weights = np.outer(weights, part_weights)
            values, weights = pooled_nodes(sums.ravel(), joint_weights.ravel(), step / 2)
        return values, weights


@dataclass(frozen=True)
class Blend(Mixing):
    """A shock of uncertain variance: the base family, at the variance times one of the `ratios`, which average 1."""

    family = "blend"

    base: Mixing
    ratios: tuple[float, ...]
    chances: tuple[float, ...] | None = None
    """Of each ratio. By default they are equally likely."""

    @property
    def most_variance(self) -> float:
        return self.base.most_variance / max(self.ratios)

    def tail_index(self, variance: float) -> float:
        return self.base.tail_index(variance * max(self.ratios))

    @property
    def median_ratio(self) -> float:
        return float(np.quantile(self.ratios, 0.5, weights=self.chances, method="inverted_cdf"))

    def draw_histories(self, rng: np.random.Generator, variance: float, years: int, histories: int) -> Floats:
        """A row for each year. A history keeps one variance through all its years."""
        shocks = np.empty((years, histories))
        picks = rng.choice(len(self.ratios), size=histories, p=self.chances)
        for pick, ratio in enumerate(self.ratios):
            chosen = np.flatnonzero(picks == pick)
            shocks[:, chosen] = self.base.draw(rng, variance * ratio, years * len(chosen)).reshape(years, -1)
        return shocks

    def _draw(self, rng: np.random.Generator, c: float, size: int) -> Floats:
        return self.draw_histories(rng, c, 1, size)[0]

    def _at_score(self, c: float, scores: Floats) -> Floats:
        return value_at_score(*self._nodes(c, QUANTILE_STEP), scores)

    def _nodes(self, c: float, step: float) -> tuple[Floats, Floats]:
        values = []
        weights = []
        ratios, places = np.unique(self.ratios, return_inverse=True)
        chances = np.bincount(places, self.chances)
        for ratio, chance in zip(ratios, chances, strict=True):
            base_values, base_weights = self.base.nodes(c * ratio)
            values.append(base_values)
            weights.append(base_weights * chance / chances.sum())
        return pooled_nodes(np.concatenate(values), np.concatenate(weights), step / 2)


def unblended(mixing: Mixing) -> Mixing:
    """The same family, with its variance taken as known."""
    return mixing.base if isinstance(mixing, Blend) else mixing


def pooled_nodes(values: Floats, weights: Floats, step: float) -> tuple[Floats, Floats]:
    """Values whose normal scores lie within one step of each other, replaced by their mean."""
    order = np.argsort(values, kind="stable")
    order = order[weights[order] > NEGLIGIBLE_WEIGHT]
    values = values[order]
    weights = weights[order]
    pools = np.floor(scores_of_nodes(weights) / step)
    starts = np.flatnonzero(np.diff(pools, prepend=-np.inf))
    pool_weights = np.add.reduceat(weights, starts)
    pool_means = np.add.reduceat(values * weights, starts) / pool_weights
    return pool_means, pool_weights


def scores_of_nodes(weights: Floats) -> Floats:
    """The normal score at the middle of each rising node's weight, taken from the nearer tail to keep its digits."""
    below = np.cumsum(weights) - weights / 2
    above = np.cumsum(weights[::-1])[::-1] - weights / 2
    return np.sign(above - below) * special.ndtri(np.minimum(below, above))
