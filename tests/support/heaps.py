"""Synthetic claims on policies with limits, and their burning cost."""

import numpy as np

LAYER = (100_000.0, 500_000.0)
# 6.5% of claims would exceed 100,000, and one policy in 13 lets them.
ONE_HEAP = {100_000: 12 / 13, np.inf: 1 / 13}
TWO_HEAPS = {100_000: 0.6, 250_000: 0.3, np.inf: 0.1}
NONE_UNLIMITED = {100_000: 0.7, 250_000: 0.3}


def history(limits=ONE_HEAP, b=0.0, years=10, per_year=800, seed=0):
    """Lognormal claims that are shocked, and then capped at their policy's limit. `limits` has each one's share."""
    rng = np.random.default_rng(seed)
    year = np.repeat(np.arange(years), rng.poisson(per_year, years))
    shocks = rng.gamma(1 / b, b, years) if b else np.ones(years)
    uncapped = shocks[year] * rng.lognormal(10, 1, len(year))
    return year, np.minimum(uncapped, rng.choice(list(limits), len(year), p=list(limits.values()))).round(2)


def burn(years, amounts, layer=LAYER):
    return (amounts.clip(*layer) - layer[0]).sum() / (years.max() + 1)
