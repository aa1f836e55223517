"""How much each year counts when exposures differ, by Bühlmann and Straub's credibility.

A year's figure per unit of exposure varies for two reasons: by the shocks, equally in every year, and by the chance
of its own few claims, the more so the smaller its exposure. A year's weight is the inverse of the sum of the two
variances. Equal exposures give equal weights, and so the paper's plain means and sample variances.
"""

import numpy as np

from commonshock.model.numerics.arrays import Floats

# Thin years matter where a plain mean has this many times the variance of the weighted one.
COSTLY = 2.0
# A year is thin if it has less than this share of the heaviest one's weight.
THIN_SHARE = 1 / 4


def year_weights(figures: Floats, process_variances: Floats) -> Floats:
    """Weights that add up to 1, from each year's figure and the variance that chance alone gives it."""
    years = len(figures)
    if _all_equal(process_variances):
        return np.full(years, 1 / years)
    precisions = 1 / process_variances
    # Bühlmann and Straub's estimate of the variance between years, floored at 0.
    centre = np.average(figures, weights=precisions)
    beyond_chance = (precisions * (figures - centre) ** 2).sum() - (years - 1)
    total = precisions.sum()
    shock_variance = max(beyond_chance / (total - (precisions**2).sum() / total), 0.0)
    weights = 1 / (shock_variance + process_variances)
    return weights / weights.sum()


def count_weights(counts: Floats, exposures: Floats) -> Floats:
    """The years' weights for their counts per unit of exposure, which are Poisson but for the shock."""
    pooled_rate = max(counts.sum(), 1.0) / exposures.sum()
    return year_weights(counts / exposures, pooled_rate / exposures)


def weighted_mean(figures: Floats, weights: Floats) -> float:
    """Σwx. With equal weights it is the plain mean, to the last digit."""
    return float(figures.mean() if _all_equal(weights) else weights @ figures)


def weighted_variance(figures: Floats, weights: Floats) -> float:
    """Σu(x - x̄)² / Σu(1 - u), with u from `variance_weights`. Equal weights give the sample variance, to the digit."""
    if _all_equal(weights):
        return float(figures.var(ddof=1))
    u = variance_weights(weights)
    mean = u @ figures
    return float(u @ (figures - mean) ** 2 / (u @ (1 - u)))


def inverse_exposure(exposures: Floats, weights: Floats) -> float:
    """h: what `weighted_variance` is expected to be for figures whose variances are 1/exposure."""
    u = variance_weights(weights)
    parts = u * (1 - u)
    return weighted_mean(1 / exposures, parts / parts.sum())


def variance_weights(weights: Floats) -> Floats:
    """Ours: a year of twice the variance tells a quarter as much about a variance, so there its weight is squared."""
    return weights**2 / (weights @ weights)


def effective_years(weights: Floats) -> float:
    """The number of equally weighted years that would average as many shocks."""
    return float(weights.sum() ** 2 / (weights**2).sum())


def cost_of_equal_weights(weights: Floats) -> float:
    """The variance of the years' plain mean, over that of their weighted mean."""
    return float((1 / weights).mean() * weights.mean())


def thin_years(weights: Floats) -> list[int]:
    """The indices of the years that tell little, if there are enough of them to make a plain mean noisy."""
    if cost_of_equal_weights(weights) <= COSTLY:
        return []
    return np.flatnonzero(weights < THIN_SHARE * weights.max()).tolist()


def _all_equal(values: Floats) -> bool:
    return bool((values == values[0]).all())
