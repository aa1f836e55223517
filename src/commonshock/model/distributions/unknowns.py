"""Ours: what is not known of a line's plan year, beside its shocks. That is its two levels, and its tail."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commonshock.model.distributions.mixing_forms import pooled_nodes
from commonshock.model.distributions.severity import Severity
from commonshock.model.numerics.arrays import Floats

# For integrating: Gauss and Hermite's points over each lognormal, and the spacing in normal scores of their pools.
LEVEL_POINTS = 15
NODE_STEP = 1 / 4


@dataclass(frozen=True, eq=False)
class UnknownLevel:
    """A multiplier on a year's mean count, or on its claims' excesses. It is a mixture of lognormals."""

    weights: Floats
    log_means: Floats
    log_variances: Floats

    @classmethod
    def exactly_one(cls) -> Self:
        return cls(np.ones(1), np.zeros(1), np.zeros(1))

    @property
    def mean(self) -> float:
        return float(self.weights @ np.exp(self.log_means + self.log_variances / 2))

    def over(self, divisor: float) -> Self:
        return replace(self, log_means=self.log_means - math.log(divisor))

    def draw(self, rng: np.random.Generator, years: int, scores: Floats | None = None) -> Floats:
        """`scores` are the standard normals behind the years, where other lines have a part in them."""
        parts = rng.choice(len(self.weights), size=years, p=self.weights)
        if scores is None:
            scores = rng.standard_normal(years)
        return np.exp(self.log_means[parts] + np.sqrt(self.log_variances[parts]) * scores)

    def nodes(self) -> tuple[Floats, Floats]:
        """Values and their weights, for integrating over it."""
        scores, score_weights = np.polynomial.hermite_e.hermegauss(LEVEL_POINTS)
        values = np.exp(self.log_means[:, None] + np.outer(np.sqrt(self.log_variances), scores))
        weights = np.outer(self.weights, score_weights / score_weights.sum())
        return pooled_nodes(values.ravel(), weights.ravel(), NODE_STEP)


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Each simulated year draws the three anew, independently of each other."""

    count_level: UnknownLevel
    size_level: UnknownLevel
    severities: tuple[Severity, ...]
    """Equally likely, in place of the line's own, which is their centre."""
