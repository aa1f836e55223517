"""Compiled loops of the banded engine. Each does one step, for one band, for many years at once.

A point on the claim axis is five numbers: its size z, q = P(Z > z), and E[Z^k; Z ≤ z] for k = 1, 2, 3. An array
of points has those five rows, and a column for each year. The table of `knots` has a point in each row instead.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from commonshock.model.engines.compiling import kernel
from commonshock.model.numerics.arrays import Floats

POINT_ROWS = 5
SIZE, CHANCE, FIRST, SECOND, THIRD = range(POINT_ROWS)

# A band with no more claims than this has them drawn one by one.
FEW = 6
# From this variance up, a binomial count comes from the normal expansion of its quantile.
LARGE_VARIANCE = 10.0
# The quadratic in a normal that stands for a band's total cannot be much more skewed than this.
MOST_SKEW = 2.4
_BUCKET_BITS = 16  # an index has at most 2^16 buckets


class BucketIndex(NamedTuple):
    """Finds a value among rising keys at once: its leading bits name a bucket that holds few of them."""

    keys: Floats
    origin: int
    """The bits of the first key that is not 0, read as a whole number."""
    shift: int
    """A value's bucket is its bits less `origin`, shifted right by this."""
    starts: NDArray[np.uint32]
    """For each bucket, the last key that is not above its start."""


def bucket_index(keys: Floats) -> BucketIndex:
    """The index of rising keys. They all have one sign, and the first may be 0."""
    # Read as whole numbers, the bits of positive floats rise as the floats do.
    bits = np.abs(keys).view(np.int64) * np.sign(keys).astype(np.int64)
    origin = int(bits[bits != 0][0])
    extent = int(bits[-1]) - origin
    shift = (extent >> _BUCKET_BITS).bit_length()
    bucket_starts = origin + (np.arange((extent >> shift) + 1) << shift)
    inner_starts = np.searchsorted(bits, bucket_starts[1:], side="right") - 1
    starts = np.concatenate([[0], inner_starts, [len(keys) - 1]])
    return BucketIndex(np.append(keys, np.inf), origin, shift, starts.astype(np.uint32))


@kernel()
def locate(knots: Floats, index: BucketIndex, at: Floats, ceiling: Floats, out: Floats) -> None:
    """The points at which the knots' keys take the values `at`, or the ceiling where that is lower."""
    keys, origin, shift, starts = index
    one = np.uint64(1)
    least = keys[0]
    most = keys[len(keys) - 2]  # the last is infinity
    for i in range(len(at)):
        # Find the value's bucket, and in it the last knot whose key is not above the value.
        value = min(max(at[i], least), most)
        bits = int(np.float64(abs(value)).view(np.int64))
        signed_bits = bits if value > 0 else -bits
        bucket = np.uint64(max(signed_bits - origin, 0) >> shift)
        knot = np.uint64(starts[bucket])
        candidates = starts[bucket + one] - knot + one
        while candidates > one + one:
            half = candidates >> one
            knot += half * np.uint64(keys[knot + half] <= value)  # a product, so that there is no branch
            candidates -= half
        knot += np.uint64(keys[knot + one] <= value)

        # Add the part of the next cell that lies below the value. Within a cell Z is uniform.
        fraction = (value - keys[knot]) / (keys[knot + one] - keys[knot])
        mass = fraction * (knots[knot, CHANCE] - knots[knot + one, CHANCE])
        if knots[knot, CHANCE] - mass < ceiling[CHANCE, i]:
            for row in range(POINT_ROWS):
                out[row, i] = ceiling[row, i]
            continue
        low = knots[knot, SIZE]
        high = low + fraction * (knots[knot + one, SIZE] - low)
        out[SIZE, i] = high
        out[CHANCE, i] = knots[knot, CHANCE] - mass
        out[FIRST, i] = knots[knot, FIRST] + mass * (low + high) * 0.5
        out[SECOND, i] = knots[knot, SECOND] + mass * (low * low + low * high + high * high) * (1 / 3)
        out[THIRD, i] = knots[knot, THIRD] + mass * (low + high) * (low * low + high * high) * 0.25


@kernel()
def count_inside(lower: Floats, upper: Floats, trials: Floats, scores: Floats, out: Floats) -> None:
    """How many of the claims below `upper` are above `lower`: the binomial's quantile at Φ(score)."""
    chances = np.empty(len(out))
    for i in range(len(out)):
        chances[i] = (lower[CHANCE, i] - upper[CHANCE, i]) / max(1 - upper[CHANCE, i], 1e-300)
    for i in range(len(out)):
        # Cornish-Fisher to the fourth cumulant, with the corrections for rounding down to a whole number.
        n = trials[i]
        p = chances[i]
        x = scores[i]
        pq = p * (1 - p)
        deviation = math.sqrt(max(n * pq, LARGE_VARIANCE))
        skew = (2 + 2 * p + (1 - 2 * p) * x * x) * (1 / 6)
        kurtosis = x * (14 * pq - 2 - (1 + 2 * pq) * x * x) / (72 * deviation)
        out[i] = min(max(np.floor(n * p + deviation * x + skew + kurtosis), 0.0), n)
    for i in range(len(out)):
        n = trials[i]
        p = chances[i]
        x = scores[i]
        if n * p * (1 - p) >= LARGE_VARIANCE:
            continue
        # The expansion does not hold here. Add up the probabilities of k of the rarer outcome, from k = 0.
        rarer = min(p, 1 - p)
        k = 0.0
        if n * rarer > 0:
            remaining = 0.5 * math.erfc((x if p > 0.5 else -x) * math.sqrt(0.5))  # Φ(x), or Φ(-x) if counting down
            mass = math.exp(n * math.log1p(-rarer))
            odds = rarer / (1 - rarer)
            while remaining > mass > 1e-18:
                remaining -= mass
                k += 1
                mass *= odds * (n + 1 - k) / k
        out[i] = n - k if p > 0.5 else k


@kernel()
def band_totals(lower: Floats, upper: Floats, counts: Floats, scores: Floats, out: Floats) -> None:
    """The sum of Z - lower over each year's claims in the band, from three moments given their count."""
    for i in range(len(out)):
        n = counts[i]
        low = lower[SIZE, i]
        width = upper[SIZE, i] - low
        per_mass = 1 / (lower[CHANCE, i] - upper[CHANCE, i])
        mean = (upper[FIRST, i] - lower[FIRST, i]) * per_mass
        square = (upper[SECOND, i] - lower[SECOND, i]) * per_mass
        cube = (upper[THIRD, i] - lower[THIRD, i]) * per_mass
        variance = square - mean * mean
        third = cube - mean * (3 * square - 2 * mean * mean)

        # In a very thin band these differences lose their digits, but its width bounds them.
        mean = min(max(mean - low, 0.0), width)
        variance = min(variance, mean * (width - mean))
        deviation = math.sqrt(max(n * variance, 0.0))
        skew = min(max(third / (variance * deviation), -MOST_SKEW), MOST_SKEW)

        # ax + g(x² - 1) has variance a² + 2g² and third moment 6g - 4g³ when that variance is 1.
        # Three steps of iteration solve 6g - 4g³ = skew for g.
        g = skew * (1 / 6)
        for _ in range(3):
            g = skew * (1 / 6) + (2 / 3) * g * g * g
        x = scores[i]
        from_mean = deviation * (math.sqrt(1 - 2 * g * g) * x + g * (x * x - 1))
        total = n * mean + (from_mean if variance * deviation > 0 else 0.0)
        out[i] = min(max(total, 0.0), n * width) if n > FEW else 0.0


@kernel()
def close_band(
    inside: Floats, totals: Floats, betas: Floats, width: float, above: Floats, below: Floats, losses: Floats
) -> int:
    """Add the band's totals to its slice, which each claim above the band fills, and step down a band.

    Returns the number of years whose few claims in the band are still to be drawn.
    """
    for i in range(len(losses)):
        # The top band's width is infinite, and 0 times that is not 0.
        losses[i] += betas[i] * totals[i] + (above[i] * width if above[i] > 0 else 0.0)
    few = 0
    for i in range(len(losses)):
        above[i] += inside[i]
        below[i] -= inside[i]
        has_few = (inside[i] > 0) & (inside[i] <= FEW)
        few += 1 if has_few else 0
    return few
