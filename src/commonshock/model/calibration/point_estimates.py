"""The first step of a calibration: the count distribution with its c, and then b, by the stated estimators."""

from dataclasses import dataclass
from typing import NamedTuple

from commonshock.model.calibration.estimators import B_BY_MOMENTS, Estimator, Evidence, estimator_named
from commonshock.model.calibration.frequency_fits import binomial_by_moments, under_dispersed
from commonshock.model.calibration.stated import Stated
from commonshock.model.distributions.frequency import Binomial, Frequency, NegativeBinomial, Poisson
from commonshock.model.distributions.mixing import GammaMixing
from commonshock.model.errors import CannotFit
from commonshock.model.experience.summary import Summary
from commonshock.model.experience.yearly import Yearly


@dataclass(frozen=True)
class PointEstimates:
    """The count model, and what the annual figures show of b. Raw values can be negative."""

    evidence: Evidence
    frequency: Frequency
    c: float
    """As it is simulated: stated, or floored at 0."""
    raw_c: float
    """By the stated estimator of c."""
    b_estimator: Estimator
    raw_b: float
    """By `b_estimator`, and so perhaps only the part of b that shows through a limit."""
    b_by_moments: float
    """The paper's, whichever estimator is stated."""


class _CountModel(NamedTuple):
    frequency: Frequency
    c: float


def point_estimates(data: Summary | Yearly, stated: Stated) -> PointEstimates:
    """Raises `CannotFit` where the data does not allow the stated count family or estimators."""
    c_estimator = estimator_named("c", stated.c_estimator)
    b_estimator = estimator_named("b", stated.b_estimator)
    before_counts = Evidence(data)
    if before_counts.summary.claim_variance <= 0:
        raise CannotFit("all claims are of one size")

    raw_c = c_estimator.point_estimate(before_counts)
    frequency, c = _count_model(before_counts.summary, stated, raw_c)
    count_dispersion = (frequency.variance(c) - frequency.expected) / frequency.expected**2

    evidence = Evidence(data, stated.threshold, count_dispersion)
    b_by_moments = B_BY_MOMENTS.point_estimate(evidence)
    raw_b = b_estimator.point_estimate(evidence)
    return PointEstimates(evidence, frequency, c, raw_c, b_estimator, raw_b, b_by_moments)


def _count_model(summary: Summary, stated: Stated, raw_c: float) -> _CountModel:
    """The count distribution and its c, which between them give the observed variance where they can."""
    choice = _default_family(summary, stated) if stated.frequency is None else stated.frequency
    is_binomial = choice == Binomial.family or isinstance(choice, Binomial)
    if is_binomial and summary.exposures_differ:
        raise CannotFit("binomial counts cannot follow an exposure that changes")

    mean = summary.mean_count
    if isinstance(choice, Frequency):
        frequency = choice
    elif choice == Poisson.family:
        frequency = Poisson(mean)
    elif choice == Binomial.family:
        binomial = binomial_by_moments(mean, summary.count_variance, summary.largest_count)
        return _CountModel(binomial, stated.c or 0.0)
    elif choice != NegativeBinomial.family:
        raise ValueError(f"there is no frequency family {choice!r}")
    elif stated.dispersion is not None:
        frequency = NegativeBinomial(mean, stated.dispersion)
    else:
        # Two moments cannot give both; as in the paper's second study, the dispersion takes what c leaves.
        c = stated.c or 0.0
        return _CountModel(NegativeBinomial(mean, _dispersion_left(raw_c, c)), c)

    if stated.c is not None:
        return _CountModel(frequency, stated.c)
    if isinstance(frequency, Binomial):
        return _CountModel(frequency, _binomial_c(frequency, summary.count_variance))
    return _CountModel(frequency, _dispersion_left(raw_c, stated.own_dispersion))


def _default_family(summary: Summary, stated: Stated) -> str:
    """Poisson, or binomial if the counts are clearly steadier than that and nothing stated rules it out."""
    allows_binomial = not stated.c and stated.frequency_mixing == GammaMixing() and not summary.exposures_differ
    if allows_binomial and under_dispersed(summary.years, summary.mean_count, summary.count_variance):
        return Binomial.family
    return Poisson.family


def _dispersion_left(whole: float, known: float) -> float:
    """c and a negative binomial's γ make the dispersion c + γ + cγ (3.2.8). Given one, this is the other, or 0."""
    return max((whole - known) / (1 + known), 0.0)


def _binomial_c(frequency: Binomial, variance: float) -> float:
    """Solves V = np(1 - p)(1 + cnp)/(1 + cp) for c."""
    if variance <= frequency.variance():
        return 0.0
    if variance >= frequency.n * frequency.variance():
        raise CannotFit("the counts vary more than the stated binomial can under any c")
    ratio = variance / frequency.variance()
    return (ratio - 1) / (frequency.p * (frequency.n - ratio))
