"""A line's weights from a prior, observations and experts: PrObEx (Arbenz and Canestraro; Kelm and Kuczera).

The slides name the distributions. Ours are the formulas: an expert adds ν·e to the Dirichlet prior, claims add their
effective number, and where only some factors can be observed, the claims move only the split among those.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import special

from commonshock.model.numerics.arrays import Floats
from commonshock.model.risk_factors.gamma_part import NODE_WEIGHTS, NODES

# An end of an interval whose logarithm is below this is given as 0.
LEAST_LOG_WEIGHT = -100.0


def expert_concentration(estimates: Sequence[float], deviations: Sequence[float]) -> float:
    """The ν of the Dirichlet with these means e and this total variance: Σe(1 - e)/Σsd² - 1.

    There is such a distribution only if ν is positive.
    """
    variance = sum(sd * sd for sd in deviations)
    if not variance:
        return math.inf
    return sum(estimate * (1 - estimate) for estimate in estimates) / variance - 1


def effective_counts(amounts: Floats, sum_of_squares: float) -> Floats:
    """Each factor's share of the amount, times (Σx)²/Σx²: so many claims of one size would tell as much."""
    return amounts * amounts.sum() / sum_of_squares if sum_of_squares else np.zeros(len(amounts))


@dataclass(frozen=True)
class Beta:
    """A beta distribution. With a parameter of 0 it is certain."""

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
        """The variance of its logarithm."""
        return 0.0 if self.is_certain else special.polygamma(1, self.a) - special.polygamma(1, self.a + self.b)

    def quantile(self, chance: float) -> float:
        return self.mean if self.is_certain else float(special.betaincinv(self.a, self.b, chance))


@dataclass(frozen=True, eq=False)
class Posterior:
    """The distribution of one line's weights, given all the evidence. A factor goes by its place in the arrays."""

    alpha: Floats
    """The Dirichlet parameters of the prior, with the experts added."""
    counts: Floats
    """The claims' effective counts: 0 for a factor that is not observed."""
    observed: NDArray[np.bool_]
    """Whether claims could show the factor."""

    def _betas(self, factor: int) -> tuple[Beta, Beta]:
        """A weight is the product of two independent betas: its group's total, and its share in the group.

        The two groups are the observed factors and the others. Claims say nothing of a group's total.
        """
        group = self.observed == self.observed[factor]
        rest_of_group = group.copy()
        rest_of_group[factor] = False
        updated = self.alpha + self.counts
        total = Beta(self.alpha[group].sum(), self.alpha[~group].sum())
        share = Beta(updated[factor], updated[rest_of_group].sum())
        return total, share

    @property
    def means(self) -> list[float]:
        betas = [self._betas(factor) for factor in range(len(self.alpha))]
        return [float(total.mean * share.mean) for total, share in betas]

    def interval(self, factor: int, level: float) -> tuple[float, float]:
        """The central interval that holds a factor's weight with this chance."""
        narrow, wide = sorted(self._betas(factor), key=lambda beta: beta.log_variance)
        chances = (1 - level) / 2, (1 + level) / 2
        if narrow.is_certain:
            lower, upper = (float(narrow.mean * wide.quantile(chance)) for chance in chances)
        else:
            # Given the narrower, the product's distribution changes slowly, which quadrature needs.
            at_nodes = special.betaincinv(narrow.a, narrow.b, special.ndtr(NODES))
            at_nodes = np.maximum(at_nodes, np.finfo(float).tiny)
            lower, upper = (_product_quantile(at_nodes, wide, chance) for chance in chances)
        return lower, upper


def _product_quantile(narrow_at_nodes: Floats, wide: Beta, chance: float) -> float:
    """The x at which P(narrow · wide ≤ x) = E[P(wide ≤ x/narrow)] comes to this chance."""

    def gap(log_x: float) -> float:
        bounds = np.minimum(math.exp(log_x) / narrow_at_nodes, 1.0)
        return NODE_WEIGHTS @ special.betainc(wide.a, wide.b, bounds) - chance

    if gap(LEAST_LOG_WEIGHT) >= 0:
        return 0.0
    return math.exp(scipy.optimize.brentq(gap, LEAST_LOG_WEIGHT, 0.0, xtol=1e-12))
