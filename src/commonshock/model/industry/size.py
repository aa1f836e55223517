"""Meyers's tests of size: a larger insurer's ratios vary less, and its lines are more correlated (5.1 and 5.2)."""

import math
from typing import NamedTuple

import numpy as np

from commonshock.model.industry.ratios import LEAST_VARIANCE, Normalised
from commonshock.model.industry.shock import ShockEstimate
from commonshock.model.numerics.arrays import Floats

FEWEST_COMMON_YEARS = 3


class Volatility(NamedTuple):
    size: float
    sd: float
    model_sd: float


class Correlation(NamedTuple):
    size: float
    correlation: float | None
    """None if the ratios of either line do not vary."""
    model_correlation: float


def volatilities(data: Normalised) -> list[Volatility]:
    """One for each insurer, as in figure 10."""
    columns = data.expected.mean(axis=1), data.ratios.std(axis=1, ddof=1), np.sqrt(data.variances.mean(axis=1))
    return [Volatility(*row) for row in np.transpose(columns).tolist()]


def correlation(lines: tuple[ShockEstimate, ShockEstimate], rows: tuple[int, int]) -> Correlation | None:
    """Between one insurer's two lines, as in figure 12; None with too few common years. `rows` are its places in them.

    With shocks that move as one the covariance is about √(g₁g₂), as section 4 notes. Here each g is what is left of the
    line's shock after normalising, since the observed correlation sees no more than that.
    """
    years = np.intersect1d(lines[0].normalised.years, lines[1].normalised.years)
    if len(years) < FEWEST_COMMON_YEARS:
        return None
    ratios: list[Floats] = []
    sizes, shares = [], []
    for line, row in zip(lines, rows, strict=True):
        data = line.normalised
        common, count = np.isin(data.years, years), len(data.years)
        ratios.append(data.ratios[row, common])
        sizes.append(data.expected[row, common].mean())
        shared = line.estimate * count / (count - 1)  # as the variances allow for the insurer's effect
        shares.append(np.clip(shared / data.variance.at(data.expected[row, common]).mean(), 0, 1))
    varies = min(each.var() for each in ratios) > LEAST_VARIANCE
    observed = float(np.corrcoef(ratios[0], ratios[1])[0, 1]) if varies else None
    return Correlation(float(np.mean(sizes)), observed, math.sqrt(math.prod(shares)))
