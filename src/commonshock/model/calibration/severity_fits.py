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
from commonshock.model.calibration.underlying import Matching
from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity import SEVERITIES, GeneralisedPareto, Lomax, Parametric, Pareto, Severity
from commonshock.model.errors import CannotFit
from commonshock.model.numerics.roots import rising_root

Method = Literal["mle", "moments"]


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
    """Raises `CannotFit` if the claims are too few for any family."""
    sample = Sample.of(amounts, threshold, limit)
    excess = np.minimum(np.asarray(amounts, dtype=float), limit) - threshold
    mean, variance = float(excess.mean()), float(excess.var(ddof=1))

    def by_moments(likeliest: SeverityFit) -> Parametric:
        template = likeliest.severity or some_member(likeliest.family, mean, variance, sample.limit)
        if _starts_at_threshold(likeliest.family, threshold):
            return _pareto_by_mean(mean, threshold, sample.limit)
        return cast(Parametric, Matching(template, mean, variance, sample.limit).underlying(0.0))

    fits = []
    for likeliest in likelihood_fits(sample, threshold, SEVERITIES):
        fits += [likeliest, _scored(likeliest.family, "moments", partial(by_moments, likeliest), sample, threshold)]
    return tuple(replace(fit, distances=distances(fit.severity, sample)) if fit.severity else fit for fit in fits)


def likelihood_fits(sample: Sample, threshold: float, families: Iterable[str]) -> tuple[SeverityFit, ...]:
    def likeliest(family: str) -> Parametric:
        if _starts_at_threshold(family, threshold):
            return Lomax.at_scale(sample, threshold)
        return SEVERITIES[family].by_likelihood(sample)

    return tuple(_scored(family, "mle", partial(likeliest, family), sample, threshold) for family in families)


def ranked(fits: tuple[SeverityFit, ...]) -> dict[str, Severity]:
    """The families whose likelihood has a maximum, with that fit, from the lowest AIC up."""
    found = {fit.family: fit for fit in fits if fit.method == "mle" and math.isfinite(fit.aic)}
    if Lomax.family in found:
        found.pop(GeneralisedPareto.family, None)  # then it is that very Lomax
    return {fit.family: fit.severity for fit in sorted(found.values(), key=lambda fit: fit.aic) if fit.severity}


def some_member(family: str, mean: float, variance: float, room: float) -> Parametric:
    """Where to start from without a likelihood fit. Capped claims vary less than the family behind them."""
    return SEVERITIES[family].by_moments(mean, variance if math.isinf(room) else variance + 2 * mean**2)


def _starts_at_threshold(family: str, threshold: float) -> bool:
    """A Pareto that starts at the threshold has a Lomax excess whose scale is the threshold."""
    return family == Pareto.family and threshold > 0


def _pareto_by_mean(mean: float, threshold: float, room: float) -> Lomax:
    if math.isinf(room):
        return Lomax(1 + threshold / mean, threshold)
    span = math.log1p(room / threshold)

    def gap(log_shape: float) -> float:
        return mean - threshold * span * float(special.exprel((1 - math.exp(log_shape)) * span))

    return Lomax(math.exp(rising_root(gap, (-30,), (30,))), threshold)


def _scored(
    family: str, method: Method, estimate: Callable[[], Parametric], sample: Sample, threshold: float
) -> SeverityFit:
    try:
        severity = estimate()
    except CannotFit as failure:
        return SeverityFit(family, method, failure=failure)
    free = 1 if _starts_at_threshold(family, threshold) else len(fields(severity))
    likelihood = severity.log_likelihood(sample)
    return SeverityFit(family, method, severity, likelihood, 2 * free - 2 * likelihood)
