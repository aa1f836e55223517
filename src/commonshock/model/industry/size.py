"""Meyers's tests of size: a larger insurer's ratios vary less, and its lines are more correlated (5.1 and 5.2)."""

import math
from typing import NamedTuple

import numpy as np

from commonshock.model.industry.ratios import LEAST_VARIANCE, Normalised
from commonshock.model.industry.shock import ShockEstimate
from commonshock.model.numerics.arrays import Floats

FEWEST_COMMON_YEARS = 3


class Volatility(NamedTuple):
    """One insurer's mean expected loss, and the standard deviation of its ratios: observed, and by the model."""

    size: float
    sd: float
    model_sd: float


class Correlation(NamedTuple):
    """One insurer's mean expected loss in two lines, and their ratios' correlation: observed, and by the model."""

    size: float
    correlation: float | None
    """None if the ratios of either line do not vary."""
    model_correlation: float


def volatilities(data: Normalised) -> list[Volatility]:
    """One for each insurer, as in figure 10."""
    sizes = data.expected.mean(axis=1).tolist()
    sds = data.ratios.std(axis=1, ddof=1).tolist()
    model_sds = np.sqrt(data.variances.mean(axis=1)).tolist()
    return [Volatility(size, sd, model_sd) for size, sd, model_sd in zip(sizes, sds, model_sds, strict=True)]


def correlation(lines: tuple[ShockEstimate, ShockEstimate], rows: tuple[int, int]) -> Correlation | None:
    """Between one insurer's two lines, as in figure 12; None with too few common years. `rows` are its places in them.

    With shocks that move as one the covariance is about √(g₁g₂), as section 4 notes. Here each g is what is left of the
    line's shock after normalising, since the observed correlation sees no more than that.
    """
    first, second = lines
    years = np.intersect1d(first.normalised.years, second.normalised.years)
    if len(years) < FEWEST_COMMON_YEARS:
        return None
    ratios: list[Floats] = []
    sizes = []
    shares_of_variance = []
    for line, row in zip(lines, rows, strict=True):
        data = line.normalised
        common = np.isin(data.years, years)
        expected = data.expected[row, common]
        ratios.append(data.ratios[row, common])
        sizes.append(expected.mean())
        all_years = len(data.years)
        shared = line.estimate * all_years / (all_years - 1)  # as the variances allow for the insurer's effect
        shares_of_variance.append(np.clip(shared / data.variance.at(expected).mean(), 0, 1))
    varies = min(each.var() for each in ratios) > LEAST_VARIANCE
    observed = float(np.corrcoef(ratios[0], ratios[1])[0, 1]) if varies else None
    return Correlation(float(np.mean(sizes)), observed, math.sqrt(math.prod(shares_of_variance)))
