"""Variances, covariances and correlations of lines that take the same shocks C and β, of variances c and b.

Equation numbers are those of "Advancements in Common Shock Modeling". None depends on the shocks' distributions,
except that binomial counts share a beta-distributed p of mean `p_star`, which each scales by its own p/p*.
By default p* is the largest p of the lines given; in a larger book, state the largest of all (3.3.5).
"""

import math
from dataclasses import dataclass

from commonshock.model.distributions.frequency import Binomial, Frequency


def require_non_negative(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value < math.inf:
            raise ValueError(f"{name} must be finite and 0 or more, not {value}")


def compounded(*variances: float) -> float:
    """The variance of a product of independent shocks of mean 1: for two, c + b + cb."""
    return math.expm1(sum(map(math.log1p, variances)))


def count_variance(count: Frequency, c: float, p_star: float | None = None) -> float:
    """Poisson (3.1.7), negative binomial (3.2.8), binomial alone (3.3.4) and beside others (3.3.9)."""
    require_non_negative(c=c)
    p_star = _p_star(p_star, count)
    if not isinstance(count, Binomial) or p_star == count.p:
        return count.variance(c)
    # (3.3.9), rearranged: the shock adds its variance times n(n - 1)p².
    return count.variance() + _shock_variance(c, p_star) * count.expected * (count.expected - count.p)


def count_covariance(first: Frequency, second: Frequency, c: float, p_star: float | None = None) -> float:
    """Poisson (3.1.11), negative binomial (3.2.11) and binomial (3.3.10)."""
    require_non_negative(c=c)
    return first.expected * second.expected * _shock_variance(c, _p_star(p_star, first, second))


def count_correlation(first: Frequency, second: Frequency, c: float, p_star: float | None = None) -> float:
    """Poisson (3.1.12), negative binomial (3.2.12) and binomial (3.3.11)."""
    p_star = _p_star(p_star, first, second)
    variances = (count_variance(count, c, p_star) for count in (first, second))
    return _correlation(count_covariance(first, second, c, p_star), *variances)


def count_correlation_limit(first: Frequency, second: Frequency, p_star: float | None = None) -> float:
    """As c grows without end: 1 for Poisson counts, less with a dispersion (3.2), and (3.3.12) for binomial ones.

    The paper says that (3.3.12) goes to infinity as p* nears 1. It goes to 0.
    """
    p_star = _p_star(p_star, first, second)
    if p_star == 1:
        return count_correlation(first, second, 0.0, p_star)

    def excess(count: Frequency) -> float:
        if isinstance(count, Binomial) and p_star is not None:
            return (p_star - count.p) / (count.expected * (1 - p_star))
        return (count.variance() - count.expected) / count.expected**2

    return _correlation(1.0, 1 + excess(first), 1 + excess(second))


def claim_variance(mean: float, variance: float, b: float) -> float:
    """Of βZ, from the mean and variance of Z: (4.6), and Meyers's (2.4). Given a fitted claim's, it is (4.8)."""
    require_non_negative(mean=mean, variance=variance, b=b)
    return variance + b * (mean**2 + variance)


def claim_covariance(first_mean: float, second_mean: float, b: float) -> float:
    """Of two claims in one year, in the same line or not: (4.11), and Meyers's (2.3)."""
    require_non_negative(first_mean=first_mean, second_mean=second_mean, b=b)
    return first_mean * second_mean * b


def claim_correlation(first_cv: float, second_cv: float, b: float) -> float:
    """From the CVs of Z: (4.12), where the paper's "CV" is the square of the CV. Equal CVs give Meyers's (2.7)."""
    require_non_negative(first_cv=first_cv, second_cv=second_cv)
    return _correlation(b, claim_variance(1.0, first_cv**2, b), claim_variance(1.0, second_cv**2, b))


@dataclass(frozen=True)
class Risk:
    """A line before any shock: its count, and the mean and variance of its underlying claim Z."""

    count: Frequency
    mean: float
    variance: float

    def __post_init__(self) -> None:
        require_non_negative(mean=self.mean, variance=self.variance)

    @property
    def expected_loss(self) -> float:
        """(5.5), whatever the shocks."""
        return self.count.expected * self.mean


def aggregate_variance(risk: Risk, c: float, b: float, p_star: float | None = None) -> float:
    """(5.6), in the form of (5.9) and (5.10). Without shocks it is (2.2)."""
    sigma = risk.count.expected * risk.variance + risk.mean**2 * count_variance(risk.count, c, p_star)
    return claim_variance(risk.expected_loss, sigma, b)


def aggregate_covariance(first: Risk, second: Risk, c: float, b: float, p_star: float | None = None) -> float:
    """(5.7)."""
    require_non_negative(b=b)
    counts = count_covariance(first.count, second.count, c, p_star)
    return first.mean * second.mean * (b * (counts + first.count.expected * second.count.expected) + counts)


def aggregate_correlation(first: Risk, second: Risk, c: float, b: float, p_star: float | None = None) -> float:
    """(5.11). As printed it is wrong for binomial counts, where c(1 - p*)/(1 + cp*) must replace its numerator's c."""
    p_star = _p_star(p_star, first.count, second.count)
    variances = (aggregate_variance(risk, c, b, p_star) for risk in (first, second))
    return _correlation(aggregate_covariance(first, second, c, b, p_star), *variances)


def poisson_aggregate_correlation(first_cv: float, second_cv: float, c: float, b: float) -> float:
    """(5.12), from the CVs that the annual losses have with Poisson counts, claims Z and no shock."""
    require_non_negative(first_cv=first_cv, second_cv=second_cv, c=c, b=b)
    shared = compounded(c, b)
    return _correlation(shared, (1 + b) * first_cv**2 + shared, (1 + b) * second_cv**2 + shared)


def _p_star(stated: float | None, *counts: Frequency) -> float | None:
    """None for counts that are not binomial."""
    ps = [count.p for count in counts if isinstance(count, Binomial)]
    if not ps and stated is None:
        return None
    if len(ps) < len(counts):
        raise ValueError("only binomial counts have a p*, and the paper joins them to no other family")
    if stated is not None and not max(ps) <= stated <= 1:
        raise ValueError(f"p* must be from the largest p, {max(ps)}, to 1, not {stated}")
    return stated or max(ps)


def _shock_variance(c: float, p_star: float | None) -> float:
    return c if p_star is None else c * (1 - p_star) / (1 + c * p_star)


def _correlation(covariance: float, first_variance: float, second_variance: float) -> float:
    if not (first_variance and second_variance):
        raise ValueError("a quantity that never varies has no correlation")
    return covariance / math.sqrt(first_variance) / math.sqrt(second_variance)
