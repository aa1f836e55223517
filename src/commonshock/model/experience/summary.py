"""The few statistics of a line's claims that the paper's calibration needs, and its moment equations.

Equation numbers are those of "Advancements in Common Shock Modeling".
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from commonshock.model.errors import CannotFit

FEWEST_YEARS = 3
FEWEST_CLAIMS = 10


@dataclass(frozen=True)
class Summary:
    """Variances have the divisor n - 1, and years without a claim count as zero.

    Ours: annual counts and losses are divided by the year's exposure, and years are weighted by their credibility.
    With exposures of 1 this is the paper.
    """

    years: int
    mean_count: float
    count_variance: float
    claim_mean: float
    claim_variance: float
    loss_variance: float
    largest_count: int = 0
    inverse_exposure: float = 1.0
    """h, the weighted mean of 1/exposure."""
    exposures_differ: bool = False
    """Whether any year's exposure is not the priced one."""

    @classmethod
    def of(cls, annual_counts: ArrayLike, annual_losses: ArrayLike, amounts: ArrayLike) -> Self:
        counts, losses, claims = (np.asarray(a, dtype=float) for a in (annual_counts, annual_losses, amounts))
        require_enough(len(counts), len(claims))
        return cls(
            years=len(counts),
            mean_count=float(counts.mean()),
            count_variance=float(counts.var(ddof=1)),
            claim_mean=float(claims.mean()),
            claim_variance=float(claims.var(ddof=1)),
            loss_variance=float(losses.var(ddof=1)),
            largest_count=int(counts.max()),
        )

    @property
    def poisson_variance(self) -> float:
        """λh: the variance that chance alone gives the counts."""
        return self.mean_count * self.inverse_exposure


def require_enough(years: int, claims: int, fewest_years: int = FEWEST_YEARS) -> None:
    if years < fewest_years or claims < FEWEST_CLAIMS:
        raise CannotFit(
            f"calibration needs {fewest_years} complete years and {FEWEST_CLAIMS} claims, "
            f"and there are {years} and {claims}"
        )


def raw_c(summary: Summary) -> float:
    """(6.1). Negative where the counts vary less than a Poisson's."""
    return (summary.count_variance - summary.poisson_variance) / summary.mean_count**2


def raw_b(summary: Summary, model_count_variance: float, threshold: float = 0.0) -> float:
    """(6.5) and (6.6) in one form. Ours: with a threshold, only the excess over it takes the shock."""
    lam, mu, v = summary.mean_count, summary.claim_mean, model_count_variance
    pairs = v + lam**2 - summary.poisson_variance  # E[N(N - 1)]: the shock shows only between two claims of one year
    if pairs <= 1e-12 * lam:
        raise CannotFit("no year has two claims, so b cannot be measured")
    unexplained = summary.loss_variance - summary.poisson_variance * summary.claim_variance - mu**2 * v
    return unexplained / ((mu - threshold) ** 2 * pairs)


def underlying_variance(excess_mean: float, claim_variance: float, b: float) -> float:
    """(6.7): what is left for Z once the shock has its share of the claim's variance."""
    return (claim_variance - b * excess_mean**2) / (1 + b)
