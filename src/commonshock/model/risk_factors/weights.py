"""A line's weights from a prior, observations and experts: PrObEx (Arbenz and Canestraro; Kelm and Kuczera).

The slides name the distributions. Ours are the formulas: an expert adds ν·e to the Dirichlet prior, claims add their
effective number, and where only some factors can be observed, the claims move only the split among those.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from commonshock.model.numerics.arrays import Floats
from commonshock.model.risk_factors.gamma_part import NODE_WEIGHTS, NODES


def expert_concentration(estimates: Sequence[float], deviations: Sequence[float]) -> float:
    """The ν of the Dirichlet with these means and this total variance. There is one only if ν is positive."""
    variance = sum(s * s for s in deviations)
    return sum(e * (1 - e) for e in estimates) / variance - 1 if variance else math.inf


def effective_counts(amounts: Floats, sum_of_squares: float) -> Floats:
    """Each factor's share of the amount, times (Σx)²/Σx²: so many claims of one size would tell as much."""
    return amounts * amounts.sum() / sum_of_squares if sum_of_squares else np.zeros(len(amounts))


@dataclass(frozen=True)
class Beta:
    """With a parameter of 0 it is certain."""

    a: float
    b: float

    @property
    def is_certain(self) -> bool:
        return not (self.a and self.b)

    @property
    def mean(self) -> float:
        return self.a / (self.a + self.b) if self.a else 0.0

    @property
    def log_variance(self) -> float:
        return 0.0 if self.is_certain else special.polygamma(1, self.a) - special.polygamma(1, self.a + self.b)

    def quantile(self, chance: float) -> float:
        return self.mean if self.is_certain else float(special.betaincinv(self.a, self.b, chance))


@dataclass(frozen=True, eq=False)
class Posterior:
    alpha: Floats
    """The Dirichlet parameters of the prior, with the experts added."""
    counts: Floats
    """The claims' effective counts: 0 for a factor that is not observed."""
    observed: NDArray[np.bool_]

    def _betas(self, factor: int) -> tuple[Beta, Beta]:
        """A weight is the product of two independent betas: its group's total, and its share in the group."""
        group = self.observed == self.observed[factor]
        others = group & (np.arange(len(group)) != factor)
        updated = self.alpha + self.counts
        return Beta(self.alpha[group].sum(), self.alpha[~group].sum()), Beta(updated[factor], updated[others].sum())

    @property
    def means(self) -> list[float]:
        return [float(total.mean * share.mean) for total, share in map(self._betas, range(len(self.alpha)))]

    def interval(self, factor: int, level: float) -> tuple[float, float]:
        narrow, wide = sorted(self._betas(factor), key=lambda beta: beta.log_variance)
        chances = (1 - level) / 2, (1 + level) / 2
        if narrow.is_certain:
            lower, upper = (float(narrow.mean * wide.quantile(chance)) for chance in chances)
        else:
            # Given the narrower, the product's distribution changes slowly, which quadrature needs.
            given = np.maximum(special.betaincinv(narrow.a, narrow.b, special.ndtr(NODES)), np.finfo(float).tiny)
            lower, upper = (_product_quantile(given, wide, chance) for chance in chances)
        return lower, upper


def _product_quantile(given: Floats, beta: Beta, chance: float) -> float:
    def gap(log_x: float) -> float:
        return NODE_WEIGHTS @ special.betainc(beta.a, beta.b, np.minimum(math.exp(log_x) / given, 1.0)) - chance

    least = -100.0
    return 0.0 if gap(least) >= 0 else math.exp(optimize.brentq(gap, least, 0.0, xtol=1e-12))
