"""Ours: the loss to each slice of a band whose count and total are already drawn.

Further layers so cost little, and change neither the random numbers nor the losses of the main ones.

1. Deal the band's claims out among its slices afresh, and draw each slice's total, both from three moments.
2. Those totals miss the band's by some gap. Give each slice the part of it that a regression on the total predicts.

Step 2 keeps the slices' means and covariances, and makes them add up. It loses a part of their skewness, but only
where the year's largest claims, which are drawn one by one, have all reached the slice.
"""

from collections.abc import Callable

import numpy as np

from commonshock.model.engines import band_kernels
from commonshock.model.engines.band_kernels import FEW, SIZE, BucketIndex, DrawnBand
from commonshock.model.numerics.arrays import Floats

# So many years at a time keep their points in the processor's cache.
CHUNK_YEARS = 2048


def share_out(
    knots: Floats,
    by_size: BucketIndex,
    band: DrawnBand,
    cuts: Floats,
    draw_normals: Callable[[int], Floats],
    slices: Floats,
) -> None:
    """Add β times the band's totals to the `slices` between its `cuts`. Years with few claims in it are left out."""
    with_total = np.flatnonzero((band.counts > FEW) & (band.betas > 0))
    # Years in which the band ends low are taken together, and skip the slices above them.
    reaches = (band.top[SIZE] * band.betas)[with_total]
    slices_reached = np.ones(len(reaches), np.int16)
    for cut in cuts[1:-1]:  # several times faster than a search
        slices_reached += reaches > cut
    order = np.argsort(slices_reached, kind="stable")
    for first in range(0, len(with_total), CHUNK_YEARS):
        chunk = order[first : first + CHUNK_YEARS]
        years = with_total[chunk]
        reached = int(slices_reached[chunk[-1]])
        scores = draw_normals(reached * 2 * len(years)).reshape(reached, 2, len(years))
        losses = band_kernels.by_slice(knots, by_size, band, years, cuts, scores)
        band_kernels.add_in_years(losses, years, slices[:reached])
