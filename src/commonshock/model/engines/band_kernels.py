"""Compiled loops of the banded engine. Each does one step, for one band, for many years at once.

A point on the claim axis is five numbers: its size z, q = P(Z > z), and E[Z^k; Z ≤ z] for k = 1, 2, 3.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from commonshock.model.engines.compiling import kernel
from commonshock.model.numerics.arrays import Floats

SIZE, CHANCE, FIRST, SECOND, THIRD = range(5)

# A band with no more claims than this has them drawn one by one.
FEW = 6
# From this variance up, a binomial count comes from the normal expansion of its quantile.
LARGE_VARIANCE = 10.0
# The quadratic in a normal that stands for a band's total cannot be much more skewed than this.
MOST_SKEW = 2.4
_BUCKET_BITS = 16


class Index(NamedTuple):
    """Finds a value among rising keys at once: its leading bits name a bucket that holds few of them."""

    keys: Floats
    origin: int
    shift: int
    starts: NDArray[np.uint32]
    """For each bucket, the last key that is not above its start."""


def index_of(keys: Floats) -> Index:
    """The keys all have one sign, and the first may be 0."""
    bits = np.abs(keys).view(np.int64) * np.sign(keys).astype(np.int64)
    origin = int(bits[bits != 0][0])
    shift = ((int(bits[-1]) - origin) >> _BUCKET_BITS).bit_length()
    steps = np.arange(((int(bits[-1]) - origin) >> shift) + 1) << shift
    starts = np.concatenate([[0], np.searchsorted(bits, origin + steps[1:], side="right") - 1, [len(keys) - 1]])
    return Index(np.append(keys, np.inf), origin, shift, starts.astype(np.uint32))


@kernel()
def locate(knots: Floats, index: Index, at: Floats, ceiling: Floats, out: Floats) -> None:
    """The points at which the knots' keys take the values `at`, or the ceiling where that is lower."""
    keys, origin, shift, starts = index
    one, least, most = np.uint64(1), keys[0], keys[len(keys) - 2]
    for i in range(len(at)):
        value = min(max(at[i], least), most)
        bits = int(np.float64(abs(value)).view(np.int64))
        bucket = np.uint64(max((bits if value > 0 else -bits) - origin, 0) >> shift)
        knot = np.uint64(starts[bucket])
        left = starts[bucket + one] - knot + one
        while left > one + one:
            half = left >> one
            knot += half * np.uint64(keys[knot + half] <= value)
            left -= half
        knot += np.uint64(keys[knot + one] <= value)

        through = (value - keys[knot]) / (keys[knot + one] - keys[knot])
        mass = through * (knots[knot, CHANCE] - knots[knot + one, CHANCE])
        if knots[knot, CHANCE] - mass < ceiling[CHANCE, i]:
            for row in range(5):
                out[row, i] = ceiling[row, i]
            continue
        low = knots[knot, SIZE]
        high = low + through * (knots[knot + one, SIZE] - low)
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
        n, p, x = trials[i], chances[i], scores[i]
        pq = p * (1 - p)
        deviation = math.sqrt(max(n * pq, LARGE_VARIANCE))
        skew = (2 + 2 * p + (1 - 2 * p) * x * x) * (1 / 6)
        kurtosis = x * (14 * pq - 2 - (1 + 2 * pq) * x * x) / (72 * deviation)
        out[i] = min(max(np.floor(n * p + deviation * x + skew + kurtosis), 0.0), n)
    for i in range(len(out)):
        n, p, x = trials[i], chances[i], scores[i]
        if n * p * (1 - p) >= LARGE_VARIANCE:
            continue
        # Add up the probabilities of the rarer outcome, from none.
        rarer, k = min(p, 1 - p), 0.0
        if n * rarer > 0:
            left = 0.5 * math.erfc((x if p > 0.5 else -x) * math.sqrt(0.5))
            mass, odds = math.exp(n * math.log1p(-rarer)), rarer / (1 - rarer)
            while left > mass > 1e-18:
                left -= mass
                k += 1
                mass *= odds * (n + 1 - k) / k
        out[i] = n - k if p > 0.5 else k


@kernel()
def band_totals(lower: Floats, upper: Floats, counts: Floats, scores: Floats, out: Floats) -> None:
    """The sum of Z - lower over each year's claims in the band, from three moments given their count."""
    for i in range(len(out)):
        n, low = counts[i], lower[SIZE, i]
        width, per_mass = upper[SIZE, i] - low, 1 / (lower[CHANCE, i] - upper[CHANCE, i])
        mean = (upper[FIRST, i] - lower[FIRST, i]) * per_mass
        square = (upper[SECOND, i] - lower[SECOND, i]) * per_mass
        cube = (upper[THIRD, i] - lower[THIRD, i]) * per_mass
        variance, third = square - mean * mean, cube - mean * (3 * square - 2 * mean * mean)

        # In a very thin band these differences lose their digits, but its width bounds them.
        mean = min(max(mean - low, 0.0), width)
        variance = min(variance, mean * (width - mean))
        deviation = math.sqrt(max(n * variance, 0.0))
        skew = min(max(third / (variance * deviation), -MOST_SKEW), MOST_SKEW)

        # ax + g(x² - 1) has variance a² + 2g² and third moment 6g - 4g³ when that variance is 1.
        g = skew * (1 / 6)
        for _ in range(3):
            g = skew * (1 / 6) + (2 / 3) * g * g * g
        x = scores[i]
        spread = deviation * (math.sqrt(1 - 2 * g * g) * x + g * (x * x - 1))
        total = n * mean + (spread if variance * deviation > 0 else 0.0)
        out[i] = min(max(total, 0.0), n * width) if n > FEW else 0.0


@kernel()
def close_band(
    inside: Floats, totals: Floats, betas: Floats, width: float, above: Floats, below: Floats, losses: Floats
) -> int:
    """Add the band's totals to its slice, which each claim above the band fills, and step down a band.

    Returns the number of years whose few claims in the band are still to be drawn.
    """
    for i in range(len(losses)):
        losses[i] += betas[i] * totals[i] + (above[i] * width if above[i] > 0 else 0.0)
    few = 0
    for i in range(len(losses)):
        above[i] += inside[i]
        below[i] -= inside[i]
        few += (inside[i] > 0) & (inside[i] <= FEW)
    return few
