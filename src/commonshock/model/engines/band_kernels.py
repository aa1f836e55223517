"""Compiled loops of the banded engine. Each does one step, for one band, for many years at once.

A point on the claim axis is five numbers: its size z, q = P(Z > z), and E[Z^k; Z ≤ z] for k = 1, 2, 3. An array
of points has those five rows, and a column for each year. The table of `knots` has a point in each row instead.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from commonshock.model.engines.compiling import kernel
from commonshock.model.numerics.arrays import Counts, Floats

POINT_ROWS = 5
SIZE, CHANCE, FIRST, SECOND, THIRD = range(POINT_ROWS)

# A band with no more claims than this has them drawn one by one.
FEW = 6
# From this variance up, a binomial count comes from the normal expansion of its quantile.
LARGE_VARIANCE = 10.0
# The quadratic in a normal that stands for a band's total cannot be much more skewed than this.
MOST_SKEW = 2.4
_NO_MASS = 1e-100  # stands in for 0 in a divisor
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


class DrawnBand(NamedTuple):
    """In each year: its two ends as points, its claims, their total above the lower end, and the year's β."""

    bottom: Floats
    top: Floats
    counts: Floats
    totals: Floats
    betas: Floats


def bucket_index(keys: Floats) -> BucketIndex:
    """The index of rising keys. They all have one sign, and the first may be 0."""
    # Read as whole numbers, the bits of positive floats rise as the floats do.
    bits = np.abs(keys).view(np.int64) * np.sign(keys).astype(np.int64)
    origin = int(bits[bits != 0][0])
    extent = int(bits[-1]) - origin
    shift = (extent >> _BUCKET_BITS).bit_length()
    # Each key is counted in the first bucket that starts at or above it.
    first_buckets = np.maximum(-((origin - bits[1:]) >> shift), 0)
    inner_starts = np.cumsum(np.bincount(first_buckets, minlength=1))[1 : (extent >> shift) + 1]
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
def _skewed(x: float, skew: float) -> float:
    """A standard normal score x, bent so that it has a mean of 0, a variance of 1, and this skewness."""
    # ax + g(x² - 1) has variance a² + 2g² and third moment 6g - 4g³ when that variance is 1.
    # Three steps of iteration solve 6g - 4g³ = skew for g.
    skew = min(max(skew, -MOST_SKEW), MOST_SKEW)
    g = skew * (1 / 6)
    for _ in range(3):
        g = skew * (1 / 6) + (2 / 3) * g * g * g
    return math.sqrt(1 - 2 * g * g) * x + g * (x * x - 1)


@kernel()
def _claim_between(lower: Floats, upper: Floats, i: int) -> tuple[float, float, float]:
    """The mean, variance and third central moment of Z - lower, for a claim of year i between two points."""
    low = lower[SIZE, i]
    width = upper[SIZE, i] - low
    per_mass = 1 / max(lower[CHANCE, i] - upper[CHANCE, i], _NO_MASS)
    mean = (upper[FIRST, i] - lower[FIRST, i]) * per_mass
    square = (upper[SECOND, i] - lower[SECOND, i]) * per_mass
    cube = (upper[THIRD, i] - lower[THIRD, i]) * per_mass
    variance = square - mean * mean
    third = cube - mean * (3 * square - 2 * mean * mean)

    # In a very thin band these differences lose their digits, but its width bounds them.
    mean = min(max(mean - low, 0.0), width)
    return mean, min(variance, mean * (width - mean)), third


@kernel()
def band_totals(lower: Floats, upper: Floats, counts: Floats, scores: Floats, out: Floats) -> None:
    """The sum of Z - lower over each year's claims in the band, from three moments given their count."""
    for i in range(len(out)):
        n = counts[i]
        width = upper[SIZE, i] - lower[SIZE, i]
        mean, variance, third = _claim_between(lower, upper, i)
        deviation = math.sqrt(max(n * variance, 0.0))
        from_mean = deviation * _skewed(scores[i], third / (variance * deviation))
        total = n * mean + (from_mean if variance * deviation > 0 else 0.0)
        out[i] = min(max(total, 0.0), n * width) if n > FEW else 0.0


@kernel()
def close_band(
    inside: Floats, totals: Floats, betas: Floats, cuts: Floats, above: Floats, below: Floats, slices: Floats
) -> int:
    """Add the totals to the band's lowest slice, fill all its slices for each claim above it, and step down a band.

    Returns the number of years whose few claims in the band are still to be drawn.
    """
    for i in range(len(totals)):
        slices[0, i] += betas[i] * totals[i]
    for j in range(len(slices)):
        width = cuts[j + 1] - cuts[j]
        if math.isfinite(cuts[-1]):  # no claim is above the top band
            for i in range(len(totals)):
                slices[j, i] += above[i] * width
    few = 0
    for i in range(len(totals)):
        above[i] += inside[i]
        below[i] -= inside[i]
        has_few = (inside[i] > 0) & (inside[i] <= FEW)
        few += 1 if has_few else 0
    return few


@kernel()
def _count_in_slice(bottom: Floats, lower: Floats, upper: Floats, trials: Floats, scores: Floats, out: Floats) -> None:
    """How many of the claims between `bottom` and `upper` are above `lower`.

    It has the binomial's first three moments, and is no whole number.
    """
    for i in range(len(out)):
        p = (lower[CHANCE, i] - upper[CHANCE, i]) / max(bottom[CHANCE, i] - upper[CHANCE, i], _NO_MASS)
        deviation = math.sqrt(max(trials[i] * p * (1 - p), 0.0))
        out[i] = trials[i] * p + deviation * _skewed(scores[i], (1 - 2 * p) / max(deviation, _NO_MASS))


@kernel()
def _slice_totals(
    lower: Floats, upper: Floats, density: Floats, counts: Floats, above: Floats, scores: Floats, out: Floats
) -> None:
    """A slice's part of the claims inside it and of those `above` it. `density` is the band's count over its mass."""
    for i in range(len(out)):
        mean, variance, third = _claim_between(lower, upper, i)
        expected_count = density[i] * (lower[CHANCE, i] - upper[CHANCE, i])
        deviation = math.sqrt(max(expected_count * variance, 0.0))
        from_mean = deviation * _skewed(scores[i], third / (variance * deviation))
        inside = counts[i] * mean + (from_mean if variance * deviation > 0 else 0.0)
        out[i] = inside + above[i] * (upper[SIZE, i] - lower[SIZE, i])


@kernel()
def _slice_covariances(lower: Floats, upper: Floats, top: Floats, band_means: Floats, out: Floats) -> None:
    """The covariance of a claim in the band with its part in one slice, times the band's mass."""
    for i in range(len(out)):
        low = lower[SIZE, i]
        mean = band_means[i]
        mass = lower[CHANCE, i] - upper[CHANCE, i]
        first = upper[FIRST, i] - lower[FIRST, i]
        second = upper[SECOND, i] - lower[SECOND, i]
        of_those_inside = second - (low + mean) * first + low * mean * mass
        excess_of_those_above = top[FIRST, i] - upper[FIRST, i] - mean * (upper[CHANCE, i] - top[CHANCE, i])
        out[i] = max(of_those_inside + (upper[SIZE, i] - low) * excess_of_those_above, 0.0)


@kernel()
def by_slice(
    knots: Floats, by_size: BucketIndex, band: DrawnBand, years: Counts, cuts: Floats, scores: Floats
) -> Floats:
    """The loss to the band's lowest slices in these years, a row for each. `scores` has two rows for each slice."""
    count = len(years)
    bottom = np.empty((POINT_ROWS, count))
    top = np.empty((POINT_ROWS, count))
    not_yet_placed = np.empty(count)
    per_beta = np.empty(count)
    density = np.empty(count)
    band_means = np.empty(count)
    for i in range(count):
        year = np.uint64(years[i])
        for row in range(POINT_ROWS):
            bottom[row, i] = band.bottom[row, year]
            top[row, i] = band.top[row, year]
        not_yet_placed[i] = band.counts[year]
        per_beta[i] = 1 / band.betas[year]
        per_mass = 1 / (bottom[CHANCE, i] - top[CHANCE, i])
        density[i] = band.counts[year] * per_mass
        band_means[i] = (top[FIRST, i] - bottom[FIRST, i]) * per_mass

    # Step 1: deal the claims out, from the top slice down.
    totals = np.empty((len(scores), count))
    covariances = np.empty((len(scores), count))
    sum_of_totals = np.zeros(count)
    sum_of_covariances = np.zeros(count)
    above = np.zeros(count)
    inside = np.empty(count)
    sizes = np.empty(count)
    points = np.empty((2, POINT_ROWS, count))  # a slice's two ends take turns in these
    upper = top
    for place in range(len(scores) - 1, -1, -1):
        lower = points[place % 2] if place else bottom
        if place:
            for i in range(count):
                sizes[i] = cuts[place] * per_beta[i]
            locate(knots, by_size, sizes, upper, lower)
        _count_in_slice(bottom, lower, upper, not_yet_placed, scores[place, 0], inside)
        _slice_totals(lower, upper, density, inside, above, scores[place, 1], totals[place])
        _slice_covariances(lower, upper, top, band_means, covariances[place])
        for i in range(count):
            above[i] += inside[i]
            not_yet_placed[i] -= inside[i]
            sum_of_totals[i] += totals[place, i]
            sum_of_covariances[i] += covariances[place, i]
        upper = lower

    # Step 2: close the gap. Where all the band's claims are of one size, there is no covariance and no gap.
    gap_per_covariance = np.zeros(count)
    for i in range(count):
        if sum_of_covariances[i] > 0:
            gap_per_covariance[i] = (band.totals[years[i]] - sum_of_totals[i]) / sum_of_covariances[i]
    for place in range(len(scores)):
        for i in range(count):
            totals[place, i] = (totals[place, i] + covariances[place, i] * gap_per_covariance[i]) / per_beta[i]
    return totals


@kernel()
def add_in_years(losses: Floats, years: Counts, slices: Floats) -> None:
    """`slices[:, years] += losses`, several times faster."""
    for j in range(len(slices)):
        for i in range(len(years)):
            slices[j, np.uint64(years[i])] += losses[j, i]
