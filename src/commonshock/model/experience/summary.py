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
# With less than this, c and b are mostly noise.
COMFORTABLE_YEARS = 5
COMFORTABLE_CLAIMS = 30
# Fewer pairs of claims than this for each claim are rounding error.
_NO_PAIRS = 1e-12


@dataclass(frozen=True)
class Summary:
    """The statistics of a line's claims that the paper calibrates to. `calibrate_summary` takes them.

    Variances have the divisor n - 1, and years without a claim count as zero. Ours: annual counts and losses are
    divided by the year's exposure, and years are weighted by their credibility. With exposures of 1 this is the paper.

    Args:
        years: The number of years.
        mean_count: λ, the mean number of claims a year.
        count_variance: The variance of the annual count.
        claim_mean: μ, the mean claim, including any threshold.
        claim_variance: σ², the variance of one claim.
        loss_variance: The variance of the annual loss.
        largest_count: The most claims in a year, below which a fitted binomial's n cannot be.
        inverse_exposure: h, the weighted mean of 1/exposure.
        exposures_differ: Whether any year's exposure is not the priced one.

    Claims of 1 to 12, of which the first year has two, the second four and the third six:

    >>> from commonshock.model import Summary
    >>> summary = Summary.of(annual_counts=[2, 4, 6], annual_losses=[3, 18, 57], amounts=range(1, 13))
    >>> summary.mean_count, summary.count_variance, summary.claim_mean, summary.claim_variance, summary.loss_variance
    (4.0, 4.0, 6.5, 13.0, 777.0)
    """

    years: int
    mean_count: float
    count_variance: float
    claim_mean: float
    claim_variance: float
    loss_variance: float
    largest_count: int = 0
    inverse_exposure: float = 1.0
    exposures_differ: bool = False

    @classmethod
    def of(cls, annual_counts: ArrayLike, annual_losses: ArrayLike, amounts: ArrayLike) -> Self:
        """From each year's count and loss, and every claim's amount. Raises `CannotFit` if they are too few."""
        counts = np.asarray(annual_counts, dtype=float)
        losses = np.asarray(annual_losses, dtype=float)
        claims = np.asarray(amounts, dtype=float)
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


def is_little_data(years: int, claims: int) -> bool:
    """Whether a line that can be fitted has so little that c and b are mostly noise."""
    return years < COMFORTABLE_YEARS or claims < COMFORTABLE_CLAIMS


def raw_c(summary: Summary) -> float:
    """c = (Var(N) - λh)/λ², which is (6.1) for h = 1. Negative where the counts vary less than a Poisson's."""
    return (summary.count_variance - summary.poisson_variance) / summary.mean_count**2


def raw_b(summary: Summary, model_count_variance: float, threshold: float = 0.0) -> float:
    """b = (Var(S) - λhσ² - μ²V) / (m²(V + λ² - λh)), where V is the model's count variance.

    With h = 1 and m = μ, this is (6.5) and (6.6) in one form. Ours: with a threshold, only the excess over it takes
    the shock, and m is the mean excess.
    """
    # E[N(N - 1)]: the shock shows only between two claims of one year.
    pairs = model_count_variance + summary.mean_count**2 - summary.poisson_variance
    if pairs <= _NO_PAIRS * summary.mean_count:
        raise CannotFit("no year has two claims, so b cannot be measured")
    from_sizes = summary.poisson_variance * summary.claim_variance
    from_counts = summary.claim_mean**2 * model_count_variance
    unexplained = summary.loss_variance - from_sizes - from_counts
    mean_excess = summary.claim_mean - threshold
    return unexplained / (mean_excess**2 * pairs)


def underlying_variance(excess_mean: float, claim_variance: float, b: float) -> float:
    """Var(Z) = (σ² - bm²)/(1 + b) (6.7): what is left for Z once the shock has its share of the claim's variance."""
    return (claim_variance - b * excess_mean**2) / (1 + b)
