"""One line's shock as a product of parts that it shares and a part of its own.

The straight and twisted products are Homer and Rosengarten's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from commonshock.model.closed_forms import compounded
from commonshock.model.distributions.mixing import NODE_STEP, Mixing, gamma_at_score, normal_nodes
from commonshock.model.distributions.mixing_forms import DiscreteMixing, Shifted, pooled_nodes, value_at_score
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.score_table import Scores, ScoreTable


@dataclass(frozen=True)
class Part:
    """The quantile of this distribution at the rank that the shared shock `source` has in the year."""

    source: str
    mixing: Mixing
    variance: float

    def at(self, scores: Scores, years: slice) -> Floats:
        base = self.mixing.base if isinstance(self.mixing, Shifted) else self.mixing
        if isinstance(base, DiscreteMixing):  # a table would smear its jumps
            return self.mixing.at_score(self.variance, scores.values[years])
        return _table(self.mixing, self.variance).at(scores, years)


@lru_cache(maxsize=256)
def _table(mixing: Mixing, variance: float) -> ScoreTable:
    return ScoreTable(lambda scores: mixing.at_score(variance, scores))


@dataclass(frozen=True)
class ShockSplit:
    """The straight product: the own part is independent of the shared ones."""

    mixing: Mixing
    total: float
    parts: tuple[Part, ...]
    own: float
    is_short: bool = False
    """Whether the line's total is less than the shared parts ask for."""

    @property
    def shared(self) -> float:
        """The variance of the product of the shared parts."""
        return compounded(*(part.variance for part in self.parts))

    def draw(self, rng: np.random.Generator, scores: Callable[[str], Scores], years: slice) -> Floats:
        shared = np.ones(years.stop - years.start)
        for part in self.parts:
            shared *= part.at(scores(part.source), years)
        return self._with_own(rng, shared) if self.own else shared

    def _with_own(self, rng: np.random.Generator, shared: Floats) -> Floats:
        return shared * self.mixing.draw(rng, self.own, len(shared))

    def given(self, shared: Floats, step: float) -> tuple[Floats, Floats]:
        """Nodes of the whole shock, a row for each value of the shared product, and their weights."""
        values, weights = self.mixing.nodes(self.own, step)
        return np.outer(shared, values), weights

    def as_mixing(self) -> Mixing:
        return self.mixing if len(self.parts) + bool(self.own) < 2 else Product(self)


@dataclass(frozen=True)
class TwistedSplit(ShockSplit):
    """Given the shared G, the own part is gamma with variance own/G."""

    def _with_own(self, rng: np.random.Generator, shared: Floats) -> Floats:
        return self.own * rng.standard_gamma(shared / self.own)

    def given(self, shared: Floats, step: float) -> tuple[Floats, Floats]:
        scores, weights = normal_nodes(step)
        shapes = np.maximum(shared / self.own, 1e-300)[:, None]
        return self.own * gamma_at_score(shapes, np.tile(scores, (len(shared), 1))), weights


@dataclass(frozen=True)
class BetaSplit(ShockSplit):
    """Ours: given the shared part, the line's p is beta again, with just the spread that completes its total."""

    def _with_own(self, rng: np.random.Generator, shared: Floats) -> Floats:
        p = 1 / (1 + self.mixing.most_variance)
        size = max((1 - p * (1 + self.shared)) / (p * (self.total - self.shared)) - 1, 1e-12)
        means = np.clip(p * shared, 1e-300, 1 - 1e-16)
        return rng.beta(np.maximum(size * means, 1e-300), size * (1 - means)) / p


@dataclass(frozen=True)
class Product(Mixing):
    """The distribution of a split shock, at the split's total variance and no other."""

    family = "product"

    split: ShockSplit

    def _at_score(self, c: float, scores: Floats) -> Floats:
        return value_at_score(*self._nodes(c, NODE_STEP / 8), scores)

    def _nodes(self, c: float, step: float) -> tuple[Floats, Floats]:
        values, weights = np.ones(1), np.ones(1)
        for part in self.split.parts:
            factors, chances = part.mixing.nodes(part.variance)
            values, weights = pooled_nodes(
                np.outer(values, factors).ravel(), np.outer(weights, chances).ravel(), NODE_STEP / 2
            )
        # Quantiles need close nodes in the wider factor; a twisted one's are costly, so the other gets few.
        own_is_wider = self.split.own > self.split.shared
        if own_is_wider:
            values, weights = pooled_nodes(values, weights, 1 / 8)
        whole, chances = self.split.given(values, NODE_STEP if own_is_wider else 1 / 4)
        return pooled_nodes(whole.ravel(), np.outer(weights, chances).ravel(), step / 2)
