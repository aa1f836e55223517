"""Every severity family fitted to one line's claims, by likelihood and by moments."""

import math
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from commonshock.model.errors import CannotFit
from commonshock.model.goodness import Distances, distances
from commonshock.model.sample import Sample
from commonshock.model.severity import SEVERITIES, Lomax, Parametric, Pareto

Method = Literal["mle", "moments"]
METHODS: tuple[Method, ...] = ("mle", "moments")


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

    def fit(kind: type[Parametric], method: Method) -> SeverityFit:
        severity: Parametric
        free = len(fields(kind))
        try:
            if kind is Pareto and threshold > 0:
                # A Pareto that starts at the threshold has a Lomax excess whose scale is the threshold.
                by_mean = Lomax(1 + threshold / mean, threshold)
                severity, free = (Lomax.at_scale(sample, threshold) if method == "mle" else by_mean), 1
            else:
                severity = kind.by_likelihood(sample) if method == "mle" else kind.by_moments(mean, variance)
        except CannotFit as failure:
            return SeverityFit(kind.family, method, failure=failure)
        likelihood = severity.log_likelihood(sample)
        aic = 2 * free - 2 * likelihood
        return SeverityFit(kind.family, method, severity, likelihood, aic, distances(severity, sample))

    return tuple(fit(kind, method) for kind in SEVERITIES.values() for method in METHODS)


def ranked(fits: tuple[SeverityFit, ...]) -> list[str]:
    """The families whose likelihood has a maximum, from the lowest AIC up."""
    found = [fit for fit in fits if fit.method == "mle" and math.isfinite(fit.aic)]
    return [fit.family for fit in sorted(found, key=lambda fit: fit.aic)]
