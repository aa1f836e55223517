"""The estimators of c and b. Those by moments are the paper's; the others are ours."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from commonshock.model.calibration.frequency_fits import (
    binomial_by_moments,
    likeliest_negative_binomial,
    under_dispersed,
)
from commonshock.model.calibration.stated import Stated
from commonshock.model.distributions.frequency import Binomial, Frequency, NegativeBinomial, Poisson
from commonshock.model.distributions.mixing import GammaMixing
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.experience.summary import Summary, raw_b, raw_c
from commonshock.model.experience.yearly import Groups, Yearly

# The others measure only the part of b that shows through a limit.
SEES_THROUGH_A_LIMIT = "log_anova"


@dataclass(frozen=True)
class Measured:
    """The count model, and what the annual figures show of b. Raw values can be negative."""

    frequency: Frequency
    c: float
    raw_c: float
    b_by_moments: float
    raw_b: float
    """This and `raw_c` are by the stated estimators."""


def measure(data: Summary | Yearly, stated: Stated) -> Measured:
    summary = data if isinstance(data, Summary) else data.summary
    if summary.claim_variance <= 0:
        raise CannotFit("all claims are of one size")
    spread = raw_c(summary) if stated.c_estimator == "moments" else c_by_likelihood(_by_year(data))
    frequency, c = _counts(summary, stated, spread)
    # b is measured on the observed years, so a stated mean count has no part in it.
    model_c = (frequency.variance(c) - frequency.expected) / frequency.expected**2
    by_moments = raw_b(summary, summary.poisson_variance + model_c * summary.mean_count**2, stated.threshold)
    by_stated = by_moments if stated.b_estimator == "moments" else B_BY[stated.b_estimator](_by_year(data))
    return Measured(frequency, c, spread, by_moments, by_stated)


def c_by_likelihood(yearly: Yearly) -> float:
    """The dispersion of the likeliest negative binomial, or 0 where that is the Poisson."""
    try:
        dispersion = likeliest_negative_binomial(yearly.counts, yearly.exposures).dispersion
    except RunsToBoundary:
        return 0.0
    noise = yearly.summary.poisson_variance / yearly.summary.mean_count**2
    return dispersion + yearly.trends.counts * (dispersion + noise) / (len(yearly) - 1)


def b_by_anova(yearly: Yearly) -> float:
    """The variance between years of the mean claim, relative to its square."""
    return between_years(yearly.excesses, yearly.trends.sizes) / yearly.excesses.mean**2


def b_by_log_anova(yearly: Yearly) -> float:
    return _b_with_log_variance(between_years(yearly.logs, yearly.trends.sizes) / moving_share(yearly) ** 2)


def most_b_in_logs(yearly: Yearly) -> float:
    """The b that by itself would spread the logarithms of the claims as widely as they are spread."""
    logs = yearly.logs
    variance = (float(logs.squares.sum()) + logs.between) / float(logs.counts.sum())
    return _b_with_log_variance(variance / moving_share(yearly) ** 2)


def _b_with_log_variance(variance: float) -> float:
    """The logarithm of a gamma shock has the variance trigamma(1/b), which is about b where that is small."""
    if variance < 1e-12:
        return variance
    # trigamma(1/b) lies between b and b + b².
    least = min(variance, math.sqrt(variance)) / 2
    return optimize.brentq(lambda b: special.polygamma(1, 1 / b) - variance, least, 2 * variance, xtol=1e-15)


B_BY = {"anova": b_by_anova, "log_anova": b_by_log_anova}


def between_years(groups: Groups, trend_fitted: bool) -> float:
    """Bühlmann and Straub's unbiased estimate of the variance of the years' true means."""
    within, claims, freedom = groups.within, groups.counts.sum(), np.count_nonzero(groups.counts) - 1
    between = groups.between * freedom / (freedom - trend_fitted)
    return float((between - freedom * within) / (claims - (groups.counts**2).sum() / claims))


def moving_share(yearly: Yearly) -> float:
    """The share of claims that a shock moves: those under the limit."""
    share = 1 - float(yearly.censored.sum() / yearly.logs.counts.sum())
    if share <= 0:
        raise CannotFit("every claim above the threshold is at the limit")
    return share


def _by_year(data: Summary | Yearly) -> Yearly:
    if isinstance(data, Summary):
        raise ValueError("summary statistics allow only the estimators by moments")
    return data


def _counts(summary: Summary, stated: Stated, spread: float) -> tuple[Frequency, float]:
    """The count family and its c, which between them give the observed variance where they can."""
    mean, variance = summary.mean_count, summary.count_variance
    frequency = stated.frequency
    if frequency is None:
        shock_is_free = not stated.c and stated.frequency_mixing == GammaMixing() and not summary.exposures_differ
        steady = shock_is_free and under_dispersed(summary.years, mean, variance)
        frequency = Binomial.family if steady else Poisson.family
    if summary.exposures_differ and (frequency == Binomial.family or isinstance(frequency, Binomial)):
        raise CannotFit("binomial counts cannot follow an exposure that changes")
    if frequency == Poisson.family:
        frequency = Poisson(mean)
    elif frequency == Binomial.family:
        return binomial_by_moments(mean, variance, summary.largest_count), stated.c or 0.0
    elif frequency == NegativeBinomial.family:
        if stated.dispersion is None:
            # Two moments cannot give both; as in the paper's second study, the dispersion takes what c leaves.
            c = stated.c or 0.0
            return NegativeBinomial(mean, max((spread - c) / (1 + c), 0.0)), c
        frequency = NegativeBinomial(mean, stated.dispersion)
    elif isinstance(frequency, str):
        raise ValueError(f"there is no frequency family {frequency!r}")

    if stated.c is not None:
        return frequency, stated.c
    if isinstance(frequency, Binomial):
        return frequency, _binomial_c(frequency, variance)
    return frequency, max((spread - stated.own_dispersion) / (1 + stated.own_dispersion), 0.0)


def _binomial_c(frequency: Binomial, variance: float) -> float:
    """Solves V = np(1 - p)(1 + cnp)/(1 + cp) for c."""
    if variance <= frequency.variance():
        return 0.0
    if variance >= frequency.n * frequency.variance():
        raise CannotFit("the counts vary more than the stated binomial can under any c")
    ratio = variance / frequency.variance()
    return (ratio - 1) / (frequency.p * (frequency.n - ratio))
