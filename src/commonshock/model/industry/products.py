"""The products (R₁ - 1)(R₂ - 1) of two different insurers in one year, whose mean is g + b + gb (Meyers, 5.1)."""

import numpy as np

from commonshock.model.numerics.arrays import Floats


class Products:
    """Their weighted mean, and their weighted regression on the pair's mean size.

    A pair's weight is the inverse product of its predicted standard deviations. No pair is ever formed: a sum over
    pairs is a product of sums over insurers, less each insurer with itself.
    """

    def __init__(self, variances: Floats, sizes: Floats) -> None:
        self.weights = weights = variances**-0.5
        self.total = _over_pairs(weights, weights)
        self.sizes_differ = bool(np.ptp(sizes) > 1e-6 * sizes.mean())
        self.sizes = sizes = sizes - _over_pairs(weights * sizes, weights) / self.total
        weighted = weights * sizes
        self.spread = (_over_pairs(weighted * sizes, weights) + _over_pairs(weighted, weighted)) / 2

    def mean(self, ratios: Floats) -> Floats:
        deviations = (ratios - 1) * self.weights
        return _over_pairs(deviations, deviations) / self.total

    def slope(self, ratios: Floats) -> Floats:
        """0 unless the sizes differ."""
        deviations = (ratios - 1) * self.weights
        return _over_pairs(deviations * self.sizes, deviations) / (self.spread if self.sizes_differ else np.inf)


def _over_pairs(first: Floats, second: Floats) -> Floats:
    """The sum of first[i, t] * second[j, t] over all years t, and all insurers i and j that differ."""
    return (first.sum(axis=-2) * second.sum(axis=-2)).sum(axis=-1) - (first * second).sum(axis=(-2, -1))
