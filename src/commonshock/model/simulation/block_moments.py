"""The moments of more simulated years than are held at once: each block is summed up, and the sums are merged."""

import numpy as np

from commonshock.model.analytic.exact_moments import CentralMoments
from commonshock.model.numerics.arrays import Floats


def power_sums(losses: Floats) -> Floats:
    """A row for each layer: its years' number and mean, and the sums of powers 2 to 4 of their gaps from that mean."""
    means = losses.mean(axis=1)
    years = np.full_like(means, losses.shape[1])
    gaps = losses - means[:, None]
    with np.errstate(over="ignore", invalid="ignore"):  # only where the exact moment is infinite too
        squares = gaps * gaps
        second = _sums_of_products(gaps, gaps)
        third = _sums_of_products(squares, gaps)
        fourth = _sums_of_products(squares, squares)
    return np.column_stack([years, means, second, third, fourth])


def merged_moments(blocks: Floats) -> CentralMoments:
    """The moments of all of one layer's years, from its row of `power_sums` in each block."""
    years, means, second, third, fourth = blocks.T
    mean = np.average(means, weights=years)
    gaps = means - mean
    with np.errstate(over="ignore", invalid="ignore"):
        squares = (second + years * gaps**2).sum()
        fourths = (fourth + 4 * gaps * third + 6 * gaps**2 * second + years * gaps**4).sum()
    return CentralMoments(
        mean=float(mean),
        variance=float(squares / (years.sum() - 1)),
        fourth=float(fourths / years.sum()),
    )


def _sums_of_products(first: Floats, second: Floats) -> Floats:
    """Row by row, without an array of the products."""
    return np.einsum("ij,ij->i", first, second)
