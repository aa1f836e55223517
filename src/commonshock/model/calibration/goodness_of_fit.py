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
    """With F the fitted distribution function, Fₙ the empirical one and n the number of claims:

    KS = max |F - Fₙ|, CvM = n∫(F - Fₙ)² dF, and AD = n∫(F - Fₙ)²/(F(1 - F)) dF.
    """
    claims = sample.size + sample.censored
    points = np.append(sample.values, sample.limit) if sample.censored else sample.values
    log_cdf = severity.logcdf(points)
    log_sf = severity.logsf(points)
    cdf = np.exp(log_cdf)

    # Fₙ is flat between two points. Over stretch i it is `empirical[i]`, while F goes from `fitted[i]` to the next.
    empirical = np.concatenate([[0.0], np.cumsum(sample.weights) / claims])
    fitted = np.concatenate([[0.0], cdf] if sample.censored else [[0.0], cdf, [1.0]])
    gap_at_start = fitted[:-1] - empirical
    gap_at_end = fitted[1:] - empirical

    # Integrated stretch by stretch, AD has a term in log F and one in log(1 - F) at each jump of Fₙ.
    before_jump, after_jump = empirical[:-1], empirical[1:]
    jumps = len(sample.values)
    ad = -((after_jump**2 - before_jump**2) * log_cdf[:jumps]).sum()
    ad -= (((1 - before_jump) ** 2 - (1 - after_jump) ** 2) * log_sf[:jumps]).sum() + fitted[-1]
    if sample.censored:
        ad += empirical[-1] ** 2 * log_cdf[-1] - (1 - empirical[-1]) ** 2 * log_sf[-1]
    return Distances(
        ks=float(max(np.abs(gap_at_start).max(), np.abs(gap_at_end).max())),
        cvm=float(claims * (gap_at_end**3 - gap_at_start**3).sum() / 3),
        ad=float(claims * ad),
    )
