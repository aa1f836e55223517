"""Distances between a sample and a fitted severity (D'Agostino and Stephens, 1986).

The usual sums over ranks are taken a run of ties at a time. With censored claims each distance is
measured up to the limit.
"""

from dataclasses import dataclass

import numpy as np

from commonshock.model.distributions.sample import Sample
from commonshock.model.distributions.severity import Severity


@dataclass(frozen=True)
class Distances:
    """Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling; smaller is closer."""

    ks: float
    cvm: float
    ad: float


def distances(severity: Severity, sample: Sample) -> Distances:
    total = sample.size + sample.censored
    points = np.append(sample.values, sample.limit) if sample.censored else sample.values
    log_cdf, log_sf = severity.logcdf(points), severity.logsf(points)
    cdf = np.exp(log_cdf)
    # The empirical distribution function is `steps[i]` from point i - 1 to point i.
    steps = np.concatenate([[0.0], np.cumsum(sample.weights) / total])
    edges = np.concatenate([[0.0], cdf] if sample.censored else [[0.0], cdf, [1.0]])
    start, end = edges[:-1] - steps, edges[1:] - steps

    before, after, size = steps[:-1], steps[1:], len(sample.values)
    ad = -((after**2 - before**2) * log_cdf[:size]).sum()
    ad -= (((1 - before) ** 2 - (1 - after) ** 2) * log_sf[:size]).sum() + edges[-1]
    if sample.censored:
        ad += steps[-1] ** 2 * log_cdf[-1] - (1 - steps[-1]) ** 2 * log_sf[-1]
    return Distances(
        ks=float(max(np.abs(start).max(), np.abs(end).max())),
        cvm=float(total * (end**3 - start**3).sum() / 3),
        ad=float(total * ad),
    )
