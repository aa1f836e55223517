"""The estimators of c and b, each declared once. Those by moments are the paper's; the others are ours.

To add one, write its point estimate here and its curve in `confidence_curves`, and list it in `ESTIMATORS`. The
configuration then accepts its name, a calibration can simulate it, and every line publishes it with its interval.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import scipy
from scipy import special

from commonshock.model.calibration import confidence_curves
from commonshock.model.calibration.confidence_curves import NEGLIGIBLE_VARIANCE, ConfidenceCurve
from commonshock.model.calibration.frequency_fits import likeliest_negative_binomial
from commonshock.model.calibration.underlying import MomentMatcher
from commonshock.model.errors import RunsToBoundary
from commonshock.model.experience.summary import Summary, raw_b, raw_c
from commonshock.model.experience.yearly import Yearly
from commonshock.model.numerics.arrays import Floats
from commonshock.names import listed_in_quotes

ShockName = Literal["c", "b"]


@dataclass(frozen=True)
class Evidence:
    """What a point estimate reads. c is estimated first, and from `data` alone."""

    data: Summary | Yearly
    threshold: float = 0.0
    count_dispersion: float = 0.0
    """(V - λ)/λ² of the fitted counts, shock included. For Poisson counts it is c."""

    @property
    def summary(self) -> Summary:
        return self.data if isinstance(self.data, Summary) else self.data.summary

    @property
    def yearly(self) -> Yearly:
        if isinstance(self.data, Summary):
            raise ValueError("summary statistics allow only the estimators by moments")
        return self.data


@dataclass(frozen=True)
class Estimator:
    """One way to estimate c or b. Both of its functions raise `CannotFit` where the claims do not allow it."""

    parameter: ShockName
    name: str
    """As the configuration and the tables have it."""
    point_estimate: Callable[[Evidence], float]
    """It can be negative. One of c is the counts' whole dispersion, of which a stated one is a part."""
    confidence_curve: Callable[[Yearly, float], ConfidenceCurve]
    """From the years and the point estimate."""
    sees_through_a_limit: bool
    """If not, it measures only the part of b that shows in the capped claims. A limit hides nothing of c."""
    depends_on_c: bool = False
    """Whether it reads `Evidence.count_dispersion`, so that a stated c moves it."""

    def uncapped(self, estimate: float, matcher: MomentMatcher) -> float:
        """An estimate as the shock's own variance, whatever a limit hides of it. It is not floored or bounded."""
        return estimate if self.sees_through_a_limit else matcher.uncapped_b(estimate)

    def each_uncapped(self, estimates: Floats, matcher: MomentMatcher) -> Floats:
        """The same for many values, to about 1%."""
        return estimates if self.sees_through_a_limit else matcher.each_uncapped_b(estimates)


def c_by_moments(evidence: Evidence) -> float:
    """Var(N)/λ² - 1/λ (6.1)."""
    return raw_c(evidence.summary)


def c_by_likelihood(evidence: Evidence) -> float:
    """The dispersion of the likeliest negative binomial, or 0 where that is the Poisson."""
    yearly = evidence.yearly
    try:
        dispersion = likeliest_negative_binomial(yearly.counts, yearly.exposures).dispersion
    except RunsToBoundary:
        return 0.0
    if not yearly.trends.counts:
        return dispersion
    # The fitted trend took one degree of freedom's share of the counts' whole variance.
    poisson_noise = yearly.summary.poisson_variance / yearly.summary.mean_count**2
    return dispersion + (dispersion + poisson_noise) / (len(yearly) - 1)


def b_by_moments(evidence: Evidence) -> float:
    """From the variance of the annual loss that the counts and single claims leave unexplained: (6.5) and (6.6)."""
    summary = evidence.summary
    # b is measured on the observed years, so a stated mean count has no part in it.
    count_variance = summary.poisson_variance + evidence.count_dispersion * summary.mean_count**2
    return raw_b(summary, count_variance, evidence.threshold)


def b_by_anova(evidence: Evidence) -> float:
    """The variance between years of the mean excess, relative to its square."""
    yearly = evidence.yearly
    return yearly.excesses.between_variance(yearly.trends.sizes) / yearly.excesses.mean**2


def b_by_log_anova(evidence: Evidence) -> float:
    """From the variance between years of the mean logarithm. A shock moves only the claims under the limit."""
    yearly = evidence.yearly
    log_variance = yearly.logs.between_variance(yearly.trends.sizes) / yearly.share_under_limit**2
    return b_with_log_variance(log_variance)


def b_with_log_variance(log_variance: float) -> float:
    """Solves trigamma(1/b) = `log_variance`. That is the variance of a gamma shock's logarithm: about b, if small."""
    if log_variance < NEGLIGIBLE_VARIANCE:
        return log_variance
    # trigamma(1/b) lies between b and b + b².
    least = min(log_variance, math.sqrt(log_variance)) / 2
    most = 2 * log_variance
    return scipy.optimize.brentq(lambda b: special.polygamma(1, 1 / b) - log_variance, least, most, xtol=1e-15)


C_BY_MOMENTS = Estimator("c", "moments", c_by_moments, confidence_curves.for_c_by_moments, sees_through_a_limit=True)
C_BY_LIKELIHOOD = Estimator(
    "c", "likelihood", c_by_likelihood, confidence_curves.for_c_by_likelihood, sees_through_a_limit=True
)
B_BY_MOMENTS = Estimator(
    "b", "moments", b_by_moments, confidence_curves.for_b_by_moments, sees_through_a_limit=False, depends_on_c=True
)
B_BY_ANOVA = Estimator("b", "anova", b_by_anova, confidence_curves.for_b_by_anova, sees_through_a_limit=False)
B_BY_LOG_ANOVA = Estimator(
    "b", "log_anova", b_by_log_anova, confidence_curves.for_b_by_log_anova, sees_through_a_limit=True
)

# In the order of the published rows.
ESTIMATORS = (C_BY_MOMENTS, C_BY_LIKELIHOOD, B_BY_MOMENTS, B_BY_ANOVA, B_BY_LOG_ANOVA)


def estimators_of(parameter: ShockName) -> dict[str, Estimator]:
    """By name."""
    return {estimator.name: estimator for estimator in ESTIMATORS if estimator.parameter == parameter}


def estimator_named(parameter: ShockName, name: str) -> Estimator:
    known = estimators_of(parameter)
    if name not in known:
        raise ValueError(f"there is no estimator {name!r} of {parameter}; there are {listed_in_quotes(known)}")
    return known[name]


# The names, as types that the configuration is checked against. A type checker cannot follow a computed `Literal`.
if TYPE_CHECKING:
    EstimatorOfC = str
    EstimatorOfB = str
else:
    EstimatorOfC = Literal[*estimators_of("c")]
    EstimatorOfB = Literal[*estimators_of("b")]
