"""Every severity family fitted to one line's claims, by likelihood and by moments."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from commonshock.model.calibration.goodness_of_fit import Distances, distances
from commonshock.model.calibration.underlying import MomentMatcher
from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity import SEVERITIES, GeneralisedPareto, Lomax, Parametric, Pareto, Severity
from commonshock.model.errors import CannotFit
from commonshock.model.numerics.roots import rising_root

Method = Literal["mle", "moments"]

# How far the logarithm of a Pareto's shape is sought, either way from 0.
_FURTHEST_LOG_SHAPE = 30


@dataclass(frozen=True)
class SeverityFit:
    """A distribution of the claims' excess over the threshold or, in `failure`, why there is none."""

    family: str
    method: Method
    severity: Parametric | None = None
    log_likelihood: float = -math.inf
    aic: float = math.inf
    distances: Distances | None = None
    failure: CannotFit | None = None


def fit_severities(amounts: ArrayLike, threshold: float = 0.0, limit: float = math.inf) -> tuple[SeverityFit, ...]:
    """Fit every severity family to the claims' excesses over a threshold, by maximum likelihood and by moments.

    No shock is taken out: these are fits of the claim, not of Z. AIC = 2k - 2 log L, for k free parameters.

    Args:
        amounts: Each claim's amount. A claim exactly at the threshold counts in the moments, but in no likelihood.
        threshold: The amount from which claims are recorded.
        limit: Claims that reach it are censored in the likelihood, and capped in the moments.

    Returns:
        For each family, its fit by "mle" and then that by "moments". Each has its `family`, `method`, `severity`,
        `log_likelihood`, `aic` and `distances` from the claims; or, in `failure`, why there is no such fit.

    Raises:
        CannotFit: With fewer than 3 different amounts between the threshold and the limit.
        ValueError: If an amount is not finite, or is below the threshold.

    The likeliest exponential has the mean excess, 300, and so the AIC 2 + 2 · 4(ln 300 + 1):

    >>> from commonshock.model import fit_severities
    >>> fits = {(fit.family, fit.method): fit for fit in fit_severities([150, 250, 350, 650], threshold=50)}
    >>> fit = fits["exponential", "mle"]
    >>> round(fit.severity.mean), round(fit.aic, 2)
    (300, 55.63)
    """
    sample = Sample.of(amounts, threshold, limit)
    excesses = np.minimum(np.asarray(amounts, dtype=float), limit) - threshold
    mean = float(excesses.mean())
    variance = float(excesses.var(ddof=1))

    def by_moments(likeliest: SeverityFit) -> Parametric:
        template = likeliest.severity or starting_member(likeliest.family, mean, variance, sample.limit)
        if starts_at_threshold(likeliest.family, threshold):
            return _pareto_by_mean(mean, threshold, sample.limit)
        return cast(Parametric, MomentMatcher(template, mean, variance, sample.limit).underlying(0.0))

    fits = []
    for likeliest in likelihood_fits(sample, threshold, SEVERITIES):
        matched = _scored(likeliest.family, "moments", partial(by_moments, likeliest), sample, threshold)
        fits += [likeliest, matched]
    return tuple(replace(fit, distances=distances(fit.severity, sample)) if fit.severity else fit for fit in fits)


def likelihood_fits(sample: Sample, threshold: float, families: Iterable[str]) -> tuple[SeverityFit, ...]:
    """Each family's fit by maximum likelihood, without its distances."""

    def likeliest(family: str) -> Parametric:
        if starts_at_threshold(family, threshold):
            return Lomax.at_scale(sample, threshold)
        return SEVERITIES[family].by_likelihood(sample)

    return tuple(_scored(family, "mle", partial(likeliest, family), sample, threshold) for family in families)


def ranked(fits: tuple[SeverityFit, ...]) -> dict[str, Severity]:
    """The families whose likelihood has a maximum, with that fit, from the lowest AIC up."""
    found = {fit.family: fit for fit in fits if fit.method == "mle" and math.isfinite(fit.aic)}
    if Lomax.family in found:
        found.pop(GeneralisedPareto.family, None)  # then it is that very Lomax
    best_first = sorted(found.values(), key=lambda fit: fit.aic)
    return {fit.family: fit.severity for fit in best_first if fit.severity}


def starting_member(family: str, mean: float, variance: float, excess_limit: float) -> Parametric:
    """Where to start from without a likelihood fit. Capped claims vary less than the family behind them."""
    return SEVERITIES[family].by_moments(mean, variance if math.isinf(excess_limit) else variance + 2 * mean**2)


def starts_at_threshold(family: str, threshold: float) -> bool:
    """A Pareto that starts at the threshold has a Lomax excess whose scale is the threshold."""
    return family == Pareto.family and threshold > 0


def _pareto_by_mean(mean: float, threshold: float, excess_limit: float) -> Lomax:
    """The excess of the Pareto from the threshold whose mean excess, capped at the limit, is `mean`."""
    if math.isinf(excess_limit):
        return Lomax(1 + threshold / mean, threshold)
    log_range = math.log1p(excess_limit / threshold)

    def gap(log_shape: float) -> float:
        capped_mean = threshold * log_range * float(special.exprel((1 - math.exp(log_shape)) * log_range))
        return mean - capped_mean

    log_shape = rising_root(gap, (-_FURTHEST_LOG_SHAPE,), (_FURTHEST_LOG_SHAPE,))
    return Lomax(math.exp(log_shape), threshold)


def _scored(
    family: str, method: Method, estimate: Callable[[], Parametric], sample: Sample, threshold: float
) -> SeverityFit:
    """What `estimate` gives, with its likelihood and AIC, or with its failure."""
    try:
        severity = estimate()
    except CannotFit as failure:
        return SeverityFit(family, method, failure=failure)
    free_parameters = 1 if starts_at_threshold(family, threshold) else len(fields(severity))
    likelihood = severity.log_likelihood(sample)
    return SeverityFit(family, method, severity, likelihood, 2 * free_parameters - 2 * likelihood)
