"""One line's shock as a product of parts that it shares and a part of its own.

The straight and twisted products are Homer and Rosengarten's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from commonshock.model.closed_forms import compounded
from commonshock.model.distributions.mixing import NODE_STEP, Mixing, gamma_at_score, normal_nodes
from commonshock.model.distributions.mixing_forms import (
    Components,
    DiscreteMixing,
    Shifted,
    pooled_nodes,
    unblended,
    value_at_score,
)
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.score_table import Scores, ScoreTable
from commonshock.model.numerics.streams import beside

# Stands in for 0 where a logarithm or a distribution's shape must have a positive number.
LEAST_POSITIVE = 1e-300
# The bounds that keep a beta distribution proper.
LEAST_CONCENTRATION = 1e-12
GREATEST_P = 1 - 1e-16


@dataclass(frozen=True)
class SharedPart:
    """A line's part in the shared shock `source`: this distribution's quantile at the rank that the shock has."""

    source: str
    mixing: Mixing
    variance: float

    def at(self, scores: Scores, years: slice) -> Floats:
        """Its value in these years, given the shared shock's normal scores."""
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
    """The variance of the whole shock: the line's c or b."""
    parts: tuple[SharedPart, ...]
    own: float
    """The variance of the line's own part."""
    is_short: bool = False
    """Whether the line's total is less than the shared parts ask for."""

    @property
    def shared(self) -> float:
        """The variance of the product of the shared parts."""
        return compounded(*(part.variance for part in self.parts))

    def draw(self, rng: np.random.Generator, scores: Callable[[str], Scores], years: slice) -> Floats:
        """The whole shock in these years. `scores` gives a shared shock's normal scores by its name."""
        shared = self._shared_in(scores, years)
        return self._with_own(rng, shared) if self.own else shared

    def draw_with(
        self, other: "ShockSplit", rng: np.random.Generator, scores: Callable[[str], Scores], years: slice
    ) -> tuple[Floats, Floats]:
        """What `draw` gives, and the same years' shock under another variance. `rng` moves only as `draw` moves it.

        The shared parts have the same ranks in both. So has the line's own part, where its family allows.
        """
        if other == self:
            shocks = self.draw(rng, scores, years)
            return shocks, shocks
        aside = beside(rng)
        if not (self._has_own_ranks and other._has_own_ranks):
            return self.draw(rng, scores, years), other.draw(aside, scores, years)
        own = self.mixing.draw(rng, self.own, years.stop - years.start)
        ranks = Scores(_table(self.mixing, self.own).scores_of(own, aside))
        others_own = _table(other.mixing, other.own).at(ranks)
        return self._shared_in(scores, years) * own, other._shared_in(scores, years) * others_own

    @property
    def _has_own_ranks(self) -> bool:
        """Whether it has an own part that is independent of the shared ones, and has smooth and exact quantiles."""
        is_smooth = not isinstance(unblended(self.mixing), DiscreteMixing | Components | Shifted)
        return type(self) is ShockSplit and self.own > 0 and is_smooth

    def _shared_in(self, scores: Callable[[str], Scores], years: slice) -> Floats:
        shared = np.ones(years.stop - years.start)
        for part in self.parts:
            shared *= part.at(scores(part.source), years)
        return shared

    def _with_own(self, rng: np.random.Generator, shared: Floats) -> Floats:
        return shared * self.mixing.draw(rng, self.own, len(shared))

    def given(self, shared: Floats, step: float) -> tuple[Floats, Floats]:
        """Nodes of the whole shock, a row for each value of the shared product, and their weights."""
        values, weights = self.mixing.nodes(self.own, step)
        return np.outer(shared, values), weights

    def as_mixing(self) -> Mixing:
        """The distribution of the whole shock. It is the line's own family unless it has several parts."""
        is_product = len(self.parts) > 1 or (self.parts and self.own)
        return ProductMixing(self) if is_product else self.mixing


@dataclass(frozen=True)
class TwistedSplit(ShockSplit):
    """Given the shared G, the own part is gamma with variance own/G."""

    def _with_own(self, rng: np.random.Generator, shared: Floats) -> Floats:
        return self.own * rng.standard_gamma(shared / self.own)

    def given(self, shared: Floats, step: float) -> tuple[Floats, Floats]:
        scores, weights = normal_nodes(step)
        shapes = np.maximum(shared / self.own, LEAST_POSITIVE)[:, None]
        return self.own * gamma_at_score(shapes, np.tile(scores, (len(shared), 1))), weights


@dataclass(frozen=True)
class BetaSplit(ShockSplit):
    """Ours: given the shared part, the line's p is beta again, with just the spread that completes its total."""

    def _with_own(self, rng: np.random.Generator, shared: Floats) -> Floats:
        p = 1 / (1 + self.mixing.most_variance)
        # The sum of the beta's two parameters.
        concentration = (1 - p * (1 + self.shared)) / (p * (self.total - self.shared)) - 1
        concentration = max(concentration, LEAST_CONCENTRATION)
        means = np.clip(p * shared, LEAST_POSITIVE, GREATEST_P)
        ps = rng.beta(np.maximum(concentration * means, LEAST_POSITIVE), concentration * (1 - means))
        return ps / p


@dataclass(frozen=True)
class ProductMixing(Mixing):
    """The distribution of a split shock, at the split's total variance and no other."""

    family = "product"

    split: ShockSplit

    def _at_score(self, c: float, scores: Floats) -> Floats:
        return value_at_score(*self._nodes(c, NODE_STEP / 8), scores)

    def _nodes(self, c: float, step: float) -> tuple[Floats, Floats]:
        shared, weights = self._shared_nodes()
        # Quantiles need close nodes in the wider of the two; a twisted one's are costly, so the other gets few.
        if self.split.own > self.split.shared:
            shared, weights = pooled_nodes(shared, weights, step=1 / 8)
            whole, chances = self.split.given(shared, step=NODE_STEP)
        else:
            whole, chances = self.split.given(shared, step=1 / 4)
        return pooled_nodes(whole.ravel(), np.outer(weights, chances).ravel(), step / 2)

    def _shared_nodes(self) -> tuple[Floats, Floats]:
        """Values and weights of the product of the shared parts."""
        values = np.ones(1)
        weights = np.ones(1)
        for part in self.split.parts:
            part_values, part_weights = part.mixing.nodes(part.variance)
            products = np.outer(values, part_values).ravel()
            chances = np.outer(weights, part_weights).ravel()
            values, weights = pooled_nodes(products, chances, NODE_STEP / 2)
        return values, weights
