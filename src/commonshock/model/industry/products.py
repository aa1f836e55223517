"""The products (R₁ - 1)(R₂ - 1) of two different insurers in one year, whose mean is g + b + gb (Meyers, 5.1)."""

import numpy as np

from commonshock.model.numerics.arrays import Floats

# Sizes whose range is no more than this share of their mean are all the same.
SAME_SIZE = 1e-6


class Products:
    """Their weighted mean, and their weighted regression on the pair's mean size.

    A pair's weight is the inverse product of its predicted standard deviations. No pair is ever formed: a sum over
    pairs is a product of sums over insurers, less each insurer with itself.
    """

    def __init__(self, variances: Floats, sizes: Floats) -> None:
        """Each has a row for each insurer and a column for each year."""
        weights = variances**-0.5
        self._weights = weights
        self._total_weight = _over_pairs(weights, weights)
        self.sizes_differ = bool(np.ptp(sizes) > SAME_SIZE * sizes.mean())
        mean_size = _over_pairs(weights * sizes, weights) / self._total_weight
        self._centred_sizes = sizes - mean_size
        # The weighted sum of ((xᵢ + xⱼ)/2)², which by symmetry is that of (xᵢ² + xᵢxⱼ)/2.
        weighted_sizes = weights * self._centred_sizes
        squares = _over_pairs(weighted_sizes * self._centred_sizes, weights)
        cross_products = _over_pairs(weighted_sizes, weighted_sizes)
        self._sum_of_squares = (squares + cross_products) / 2

    def mean(self, ratios: Floats) -> Floats:
        """The weighted mean product, of one industry or of each of a stack."""
        deviations = (ratios - 1) * self._weights
        return _over_pairs(deviations, deviations) / self._total_weight

    def slope(self, ratios: Floats) -> Floats:
        """How much the product grows with a unit of the pair's mean size. It is 0 unless the sizes differ."""
        deviations = (ratios - 1) * self._weights
        sum_of_squares = self._sum_of_squares if self.sizes_differ else np.inf
        return _over_pairs(deviations * self._centred_sizes, deviations) / sum_of_squares


def _over_pairs(first: Floats, second: Floats) -> Floats:
    """The sum of first[i, t] * second[j, t] over all years t, and all insurers i and j that differ."""
    all_pairs = (first.sum(axis=-2) * second.sum(axis=-2)).sum(axis=-1)
    with_itself = (first * second).sum(axis=(-2, -1))
    return all_pairs - with_itself
