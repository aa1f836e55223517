"""Variances, covariances and correlations of lines that take the same shocks C and β, of variances c and b.

Equation numbers are those of "Advancements in Common Shock Modeling". None depends on the shocks' distributions,
except that binomial counts share a beta-distributed p of mean `p_star`, which each scales by its own p/p*.
By default p* is the largest p of the lines given; in a larger book, state the largest of all (3.3.5).
"""

import math
from dataclasses import dataclass

from commonshock.model.distributions.frequency import Binomial, Frequency


def require_non_negative(**values: float) -> None:
    """Raises `ValueError`, with its name, for a value that is negative or not finite."""
    for name, value in values.items():
        if not 0 <= value < math.inf:
            raise ValueError(f"{name} must be finite and 0 or more, not {value}")


def compounded(*variances: float) -> float:
    """The variance of a product of independent shocks of mean 1: for two, c + b + cb."""
    return math.expm1(sum(map(math.log1p, variances)))


def count_variance(count: Frequency, c: float, p_star: float | None = None) -> float:
    """The variance of a line's annual count under the frequency shock.

    Poisson: λ(1 + cλ) (3.1.7). Negative binomial of dispersion γ: λ + λ²(c + γ + cγ) (3.2.8). Binomial alone:
    np(1 - p)(1 + cnp)/(1 + cp) (3.3.4); beside others: np(1 - p) + n(n - 1)p² · c(1 - p*)/(1 + cp*) (3.3.9).

    Args:
        count: The count before the shock.
        c: The frequency contagion.
        p_star: For binomial counts, the largest p in the book. By default it is this line's.

    Returns:
        Var(N).

    Raises:
        ValueError: If c is negative, or `p_star` does not suit the count.

    Example:
        >>> from commonshock.model import Poisson, closed_forms
        >>> closed_forms.count_variance(Poisson(10), c=0.5)  # 10 · (1 + 0.5 · 10)
        60.0
    """
    require_non_negative(c=c)
    p_star = _resolved_p_star(p_star, count)
    if not isinstance(count, Binomial) or p_star == count.p:
        return count.variance(c)
    # (3.3.9), rearranged: the shock adds its variance times n(n - 1)p².
    return count.variance() + _shock_variance(c, p_star) * count.expected * (count.expected - count.p)


def count_covariance(first: Frequency, second: Frequency, c: float, p_star: float | None = None) -> float:
    """The covariance of two lines' counts under one frequency shock.

    It is cλ₁λ₂ for Poisson (3.1.11) and negative binomial counts (3.2.11). For binomial counts, c(1 - p*)/(1 + cp*)
    takes the place of c (3.3.10).

    Args:
        first: One line's count before the shock.
        second: The other's.
        c: The frequency contagion that they share.
        p_star: For binomial counts, the largest p in the book. By default it is the larger of these two.

    Returns:
        Cov(N₁, N₂).

    Raises:
        ValueError: If c is negative, only one count is binomial, or `p_star` does not suit the counts.

    Example:
        >>> from commonshock.model import Poisson, closed_forms
        >>> closed_forms.count_covariance(Poisson(5), Poisson(10), c=0.5)  # 0.5 · 5 · 10
        25.0
    """
    require_non_negative(c=c)
    p_star = _resolved_p_star(p_star, first, second)
    return first.expected * second.expected * _shock_variance(c, p_star)


def count_correlation(first: Frequency, second: Frequency, c: float, p_star: float | None = None) -> float:
    """The correlation of two lines' counts under one frequency shock.

    For Poisson counts it is √(cλ₁/(1 + cλ₁) · cλ₂/(1 + cλ₂)) (3.1.12). For negative binomial counts it is (3.2.12),
    and for binomial ones (3.3.11).

    Args:
        first: One line's count before the shock.
        second: The other's.
        c: The frequency contagion that they share.
        p_star: For binomial counts, the largest p in the book. By default it is the larger of these two.

    Returns:
        `count_covariance` over the two standard deviations.

    Raises:
        ValueError: As `count_covariance` does, and if a count never varies.

    Example:
        >>> from commonshock.model import Poisson, closed_forms
        >>> round(closed_forms.count_correlation(Poisson(10), Poisson(10), c=0.3), 6)  # 3/(1 + 3)
        0.75
    """
    p_star = _resolved_p_star(p_star, first, second)
    covariance = count_covariance(first, second, c, p_star)
    return _correlation(covariance, count_variance(first, c, p_star), count_variance(second, c, p_star))


def count_correlation_limit(first: Frequency, second: Frequency, p_star: float | None = None) -> float:
    """The correlation that two lines' counts approach as c grows without end.

    It is 1 for Poisson counts, 1/√((1 + γ₁)(1 + γ₂)) with dispersions γ (section 3.2), and (3.3.12) for binomial
    counts. The paper says that (3.3.12) goes to infinity as p* nears 1. It goes to 0.

    Args:
        first: One line's count before the shock.
        second: The other's.
        p_star: For binomial counts, the largest p in the book. By default it is the larger of these two.

    Returns:
        The limit of `count_correlation`.

    Raises:
        ValueError: If only one count is binomial, `p_star` does not suit the counts, or a count never varies.

    Example:
        >>> from commonshock.model import NegativeBinomial, closed_forms
        >>> count = NegativeBinomial(10, dispersion=0.25)
        >>> round(closed_forms.count_correlation_limit(count, count), 6)  # 1/1.25
        0.8
    """
    p_star = _resolved_p_star(p_star, first, second)
    if p_star == 1:
        return count_correlation(first, second, 0.0, p_star)

    def unshared(count: Frequency) -> float:
        """In the limit, the count's variance that is its own, over that which the shock gives it."""
        if isinstance(count, Binomial) and p_star is not None:
            return (p_star - count.p) / (count.expected * (1 - p_star))
        return (count.variance() - count.expected) / count.expected**2

    return _correlation(1.0, 1 + unshared(first), 1 + unshared(second))


def claim_variance(mean: float, variance: float, b: float) -> float:
    """The variance of a shocked claim βZ: Var(Z) + b(E[Z]² + Var(Z)).

    This is (4.6), and Meyers's (2.4). Given the moments of a fitted claim in place of Z's, it is (4.8).

    Args:
        mean: The mean of Z.
        variance: The variance of Z.
        b: The severity contagion.

    Returns:
        Var(βZ).

    Raises:
        ValueError: If an argument is negative or not finite.

    Example:
        >>> from commonshock.model import closed_forms
        >>> closed_forms.claim_variance(mean=10, variance=20, b=0.5)  # 20 + 0.5 · (100 + 20)
        80.0
    """
    require_non_negative(mean=mean, variance=variance, b=b)
    return variance + b * (mean**2 + variance)


def claim_covariance(first_mean: float, second_mean: float, b: float) -> float:
    """The covariance of two claims of one year, in the same line or not: bE[Z₁]E[Z₂]. (4.11), and Meyers's (2.3).

    Args:
        first_mean: The mean of one claim.
        second_mean: The mean of the other.
        b: The severity contagion that they share.

    Returns:
        Cov(βZ₁, βZ₂).

    Raises:
        ValueError: If an argument is negative or not finite.

    Example:
        >>> from commonshock.model import closed_forms
        >>> closed_forms.claim_covariance(10, 30, b=0.5)
        150.0
    """
    require_non_negative(first_mean=first_mean, second_mean=second_mean, b=b)
    return first_mean * second_mean * b


def claim_correlation(first_cv: float, second_cv: float, b: float) -> float:
    """The correlation of two claims of one year: b/√(v₁v₂), where v = b + (1 + b)CV².

    This is (4.12), where the paper's "CV" is the square of the CV. Equal CVs give Meyers's (2.7).

    Args:
        first_cv: The CV of one claim's Z.
        second_cv: The CV of the other's.
        b: The severity contagion that they share.

    Returns:
        Corr(βZ₁, βZ₂).

    Raises:
        ValueError: If an argument is negative or not finite, or a claim never varies.

    Example:
        As in Meyers's figures 1 to 4:

        >>> from commonshock.model import closed_forms
        >>> round(closed_forms.claim_correlation(0.1, 0.1, b=0.02), 2)
        0.66
    """
    require_non_negative(first_cv=first_cv, second_cv=second_cv)
    return _correlation(b, claim_variance(1.0, first_cv**2, b), claim_variance(1.0, second_cv**2, b))


@dataclass(frozen=True)
class Risk:
    """A line before any shock, as the `aggregate_...` functions take it.

    Args:
        count: Its annual count.
        mean: The mean of its underlying claim Z.
        variance: The variance of Z.

    Raises:
        ValueError: If the mean or the variance is negative or not finite.

    Example:
        >>> from commonshock.model import Poisson, closed_forms
        >>> closed_forms.Risk(Poisson(5), mean=10, variance=25).expected_loss
        50
    """

    count: Frequency
    mean: float
    variance: float

    def __post_init__(self) -> None:
        require_non_negative(mean=self.mean, variance=self.variance)

    @property
    def expected_loss(self) -> float:
        """The mean annual loss, λE[Z], whatever the shocks (5.5)."""
        return self.count.expected * self.mean


def aggregate_variance(risk: Risk, c: float, b: float, p_star: float | None = None) -> float:
    """The variance of a line's annual loss S under both shocks: Σ + b(E[S]² + Σ).

    Σ = λVar(Z) + E[Z]²Var(N) is the variance under the frequency shock alone. This is (5.6), in the form of (5.9) and
    (5.10). Without shocks it is (2.2).

    Args:
        risk: The line before any shock.
        c: The frequency contagion.
        b: The severity contagion.
        p_star: For binomial counts, the largest p in the book. By default it is this line's.

    Returns:
        Var(S).

    Raises:
        ValueError: If c or b is negative, or `p_star` does not suit the count.

    Example:
        Σ is 5 · 25 + 100 · 10 = 1,125, and b adds 0.2 · (50² + 1,125) = 725.

        >>> from commonshock.model import Poisson, closed_forms
        >>> risk = closed_forms.Risk(Poisson(5), mean=10, variance=25)
        >>> round(closed_forms.aggregate_variance(risk, c=0.2, b=0.2))
        1850
    """
    without_b = risk.count.expected * risk.variance + risk.mean**2 * count_variance(risk.count, c, p_star)
    # β multiplies the year's whole loss, just as it does a single claim.
    return claim_variance(risk.expected_loss, without_b, b)


def aggregate_covariance(first: Risk, second: Risk, c: float, b: float, p_star: float | None = None) -> float:
    """The covariance of two lines' annual losses: E[Z₁]E[Z₂](bE[N₁N₂] + Cov(N₁, N₂)) (5.7).

    Unless the counts are binomial, that is E[S₁]E[S₂](c + b + cb).

    Args:
        first: One line before any shock.
        second: The other.
        c: The frequency contagion that they share.
        b: The severity contagion that they share.
        p_star: For binomial counts, the largest p in the book. By default it is the larger of these two.

    Returns:
        Cov(S₁, S₂).

    Raises:
        ValueError: As `count_covariance` does, and if b is negative.

    Example:
        >>> from commonshock.model import Poisson, closed_forms
        >>> risk = closed_forms.Risk(Poisson(5), mean=10, variance=25)
        >>> round(closed_forms.aggregate_covariance(risk, risk, c=0.2, b=0.2))  # 50 · 50 · 0.44
        1100
    """
    require_non_negative(b=b)
    of_counts = count_covariance(first.count, second.count, c, p_star)
    mean_product_of_counts = of_counts + first.count.expected * second.count.expected
    return first.mean * second.mean * (b * mean_product_of_counts + of_counts)


def aggregate_correlation(first: Risk, second: Risk, c: float, b: float, p_star: float | None = None) -> float:
    """The correlation of two lines' annual losses (5.11).

    As printed, (5.11) is wrong for binomial counts, where c(1 - p*)/(1 + cp*) must replace its numerator's c.

    Args:
        first: One line before any shock.
        second: The other.
        c: The frequency contagion that they share.
        b: The severity contagion that they share.
        p_star: For binomial counts, the largest p in the book. By default it is the larger of these two.

    Returns:
        `aggregate_covariance` over the two standard deviations.

    Raises:
        ValueError: As `aggregate_covariance` does, and if an annual loss never varies.

    Example:
        >>> from commonshock.model import Poisson, closed_forms
        >>> risk = closed_forms.Risk(Poisson(5), mean=10, variance=25)
        >>> round(closed_forms.aggregate_correlation(risk, risk, c=0.2, b=0.2), 4)  # 1,100/1,850
        0.5946
    """
    p_star = _resolved_p_star(p_star, first.count, second.count)
    covariance = aggregate_covariance(first, second, c, b, p_star)
    return _correlation(covariance, aggregate_variance(first, c, b, p_star), aggregate_variance(second, c, b, p_star))


def poisson_aggregate_correlation(first_cv: float, second_cv: float, c: float, b: float) -> float:
    """The correlation of the annual losses of two lines with Poisson counts, from their CVs alone (5.12).

    With k = c + b + cb, it is k/√(v₁v₂), where v = k + (1 + b)CV².

    Args:
        first_cv: The CV that one line's annual loss has with claims Z and no shock.
        second_cv: The same of the other line.
        c: The frequency contagion that they share.
        b: The severity contagion that they share.

    Returns:
        Corr(S₁, S₂).

    Raises:
        ValueError: If an argument is negative or not finite, or an annual loss never varies.

    Example:
        >>> from commonshock.model import closed_forms
        >>> round(closed_forms.poisson_aggregate_correlation(0.5, 0.5, c=0.2, b=0.2), 4)  # 0.44/(0.44 + 1.2 · 0.25)
        0.5946
    """
    require_non_negative(first_cv=first_cv, second_cv=second_cv, c=c, b=b)
    shared = compounded(c, b)
    return _correlation(shared, (1 + b) * first_cv**2 + shared, (1 + b) * second_cv**2 + shared)


def _resolved_p_star(stated: float | None, *counts: Frequency) -> float | None:
    """The stated p*, once checked, or else the counts' largest p. None for counts that are not binomial."""
    binomial_ps = [count.p for count in counts if isinstance(count, Binomial)]
    if not binomial_ps and stated is None:
        return None
    if len(binomial_ps) < len(counts):
        raise ValueError("only binomial counts have a p*, and the paper joins them to no other family")
    if stated is not None and not max(binomial_ps) <= stated <= 1:
        raise ValueError(f"p* must be from the largest p, {max(binomial_ps)}, to 1, not {stated}")
    return stated or max(binomial_ps)


def _shock_variance(c: float, p_star: float | None) -> float:
    """The variance of C: c itself, unless the counts are binomial."""
    return c if p_star is None else c * (1 - p_star) / (1 + c * p_star)


def _correlation(covariance: float, first_variance: float, second_variance: float) -> float:
    if not (first_variance and second_variance):
        raise ValueError("a quantity that never varies has no correlation")
    return covariance / math.sqrt(first_variance) / math.sqrt(second_variance)
