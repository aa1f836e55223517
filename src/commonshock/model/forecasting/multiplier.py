"""All that multiplies the plan year's mean count, or its claims: a level that is not known, times that year's shock."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commonshock.model.distributions.mixing import Mixing
from commonshock.model.distributions.mixing_forms import pooled_nodes
from commonshock.model.forecasting.moving_level import LevelForecast
from commonshock.model.numerics.arrays import Flags, Floats

# For integrating: Gauss and Hermite's points over a level, and the spacing in normal scores of all other nodes.
LEVEL_POINTS = 15
NODE_STEP = 1 / 8
# Without this bound, a thin or wild line would cost a multiple of its experience, for no reason but ignorance.
MOST_UPLIFT = 0.05


@dataclass(frozen=True, eq=False)
class Multiplier:
    """A mixture. Each part has a lognormal level, and an independent shock of mean 1."""

    weights: Floats
    level_means: Floats
    level_variances: Floats
    """These two are of the level's logarithm."""
    shock_variances: Floats
    """c or b."""
    mixing: Mixing

    @classmethod
    def of(cls, found: LevelForecast, stated_variance: float | None, mixing: Mixing) -> Self:
        """What is not known of a level raises its mean, by half the variance in logarithms.

        That counts up to `MOST_UPLIFT`, and only as far as next year. The rest widens the plan year at the same mean.
        """
        fitted = np.minimum(found.shock_variances, mixing.most_variance)
        variances = fitted if stated_variance is None else np.full(len(fitted), stated_variance)
        uplifts = np.minimum(found.next_variances / 2, math.log1p(MOST_UPLIFT))
        level_means = found.plan_levels + uplifts - found.plan_variances / 2
        return cls(found.weights, level_means, found.plan_variances, variances, mixing)

    @classmethod
    def of_known_shock(cls, mixing: Mixing, variance: float) -> Self:
        """At a level of 1."""
        return cls(np.ones(1), np.zeros(1), np.zeros(1), np.array([variance]), mixing)

    def at_known_level(self) -> Self:
        """The same shocks, at a level of 1."""
        zeros = np.zeros(len(self.weights))
        return replace(self, level_means=zeros, level_variances=zeros)

    def over_its_mean(self) -> Self:
        return replace(self, level_means=self.level_means - math.log(self.mean))

    @property
    def mean(self) -> float:
        return float(self.weights @ np.exp(self.level_means + self.level_variances / 2))

    @property
    def shock_variance(self) -> float:
        """c or b, averaged over what is not known of it."""
        return float(self.weights @ self.shock_variances)

    def draw(self, rng: np.random.Generator, years: int) -> Floats:
        parts = rng.choice(len(self.weights), size=years, p=self.weights)
        values = rng.lognormal(self.level_means[parts], np.sqrt(self.level_variances[parts]))
        for variance, has_it in self._by_shock_variance():
            chosen = has_it[parts]
            values[chosen] *= self.mixing.draw(rng, variance, int(chosen.sum()))
        return values

    def nodes(self) -> tuple[Floats, Floats]:
        """Values and their weights, for integrating over it."""
        scores, score_weights = np.polynomial.hermite_e.hermegauss(LEVEL_POINTS)
        levels = np.exp(self.level_means[:, None] + np.outer(np.sqrt(self.level_variances), scores))
        level_weights = np.outer(self.weights, score_weights / score_weights.sum())
        values, weights = [], []
        for variance, has_it in self._by_shock_variance():
            shocks, shock_weights = self.mixing.nodes(variance, NODE_STEP)
            values.append(np.outer(levels[has_it], shocks).ravel())
            weights.append(np.outer(level_weights[has_it], shock_weights).ravel())
        return pooled_nodes(np.concatenate(values), np.concatenate(weights), NODE_STEP)

    def _by_shock_variance(self) -> Iterator[tuple[float, Flags]]:
        for variance in np.unique(self.shock_variances):
            yield float(variance), self.shock_variances == variance
