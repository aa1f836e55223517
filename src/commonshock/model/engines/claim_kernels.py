"""Compiled loops that draw claims one by one: a counter-based generator, and a table of quantiles.

A claim is the size that is exceeded with a uniform probability q. The table's cells are indexed by the
leading bits of the float q, or of 1 - q. So they narrow towards both ends, and the far tail is as accurate as
the body.

Indices are unsigned, since allowing for negative ones stops a loop from vectorising.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from commonshock.model.engines.compiling import kernel
from commonshock.model.numerics.arrays import Counts, Floats

CELL_BITS = 8  # 256 cells each time q halves
RAREST = 2.0**-64
# So many of a year's claims, the largest, are drawn one by one in the banded engine.
LARGEST = 16
BATCH = 1024  # claims at a time; they stay in the processor's first cache

# A year's claims are summed in whole multiples of this many, which vector instructions take at once.
_LANES = 32
# Read from `count` places before its zeros, this has a 1 for each of so many claims, and a 0 for those after them.
_ONES_THEN_ZEROS = np.concatenate([np.ones(BATCH), np.zeros(_LANES)])
# Where more slices than this are still to come, it pays to drop the claims that cannot reach them.
_SLICES_BETWEEN_SIEVES = 8
_MANY_SLICES = 12
# The largest claims of so many years stay in the first cache together.
_YEARS_AT_A_TIME = 256
# What SplitMix64 adds to its state for each draw.
_STRIDE = np.uint64(0x9E3779B97F4A7C15)

# Read as whole numbers, the bits of positive floats rise as the floats do. A q's position is its bits less those of
# RAREST, mirrored above q = 0.5. The position's high bits are its cell, and its low bits how far into the cell it lies.
_MANTISSA_BITS = 52
_WITHIN_CELL_BITS = _MANTISSA_BITS - CELL_BITS
_BITS_OF_RAREST = int(np.float64(RAREST).view(np.int64))
_POSITION_OF_HALF = int(np.float64(0.5).view(np.int64)) - _BITS_OF_RAREST
_BITS_OF_ONE = int(np.float64(1.0).view(np.int64))


class Quantiles(NamedTuple):
    """A distribution whose size is linear in q between knots."""

    on_grid: Floats
    """The size at each of `cell_edges`."""
    chances: Floats
    """The q of each knot, rising: the cells' edges, and both sides of each break in the distribution."""
    sizes: Floats
    first_knots: NDArray[np.uint64]
    """Each cell's first knot. Empty where there are no breaks, and so no knots inside cells."""


def cell_edges() -> Floats:
    """The q at which each cell begins. The last cell holds only q = 1, and is closed by a second 1."""
    cells_to_half = np.arange((_POSITION_OF_HALF >> _WITHIN_CELL_BITS) + 1, dtype=np.int64)
    up_to_half = (_BITS_OF_RAREST + (cells_to_half << _WITHIN_CELL_BITS)).view(np.float64)
    above_half = 1 - up_to_half[-2::-1]
    return np.concatenate([up_to_half, above_half, [1.0]])


@kernel()
def _uniforms(key: np.uint64, first: np.uint64, count: np.uint64, out: Floats) -> None:
    """Puts `count` draws into `out`, from number `first` of the SplitMix64 sequence that starts at `key`.

    They are strictly between 0 and 1. Without AVX-512 a 64-bit product takes seven instructions, so the state is
    stepped by adding, and each of the two products has a loop of its own, in which more of them overlap.
    """
    mixed = out.view(np.uint64)
    state = key + first * _STRIDE
    for i in range(count):
        mixed[i] = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state += _STRIDE
    for i in range(count):
        bits = (mixed[i] ^ (mixed[i] >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> np.uint64(31)
        # The top 52 bits become the mantissa of a float from 1 to 2. Taking away just under 1 keeps the result off 0.
        one_to_two = np.uint64(bits >> np.uint64(12) | np.uint64(_BITS_OF_ONE)).view(np.float64)
        mixed[i] = np.float64(one_to_two - (1 - 2.0**-53)).view(np.uint64)


@kernel()
def _cell(q: float) -> tuple[np.uint64, float]:
    """The cell that holds q, and how far through it q lies."""
    position = np.float64(max(min(q, 1 - q), RAREST)).view(np.int64) - _BITS_OF_RAREST
    position = 2 * _POSITION_OF_HALF - position if q > 0.5 else position
    within_cell = position & ((1 << _WITHIN_CELL_BITS) - 1)
    # As the mantissa of a float from 1 to 2, those bits give the fraction without a division.
    fraction = np.int64((within_cell << CELL_BITS) | _BITS_OF_ONE).view(np.float64) - 1
    return np.uint64(position >> _WITHIN_CELL_BITS), fraction


@intrinsic
def _interpolate_four(_: Any, on_grid: Any, cells: Any, out: Any, first: Any) -> Any:
    """Turns the four fractions from `out[first]` into sizes, exactly as `_look_up` does for a single claim.

    A cell's two edges lie side by side, so one read fetches both. The compiler does not find that, and would go a claim
    at a time. So this is written in LLVM's own terms, which hold for any processor.
    """

    def instructions(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def address(argument: int, place: Any) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, arguments[argument])
            return builder.gep(array.data, [place])

        def as_vector(start: Any, length: int) -> Any:
            return builder.bitcast(start, ir.VectorType(ir.DoubleType(), length).as_pointer())

        def pick(left: Any, right: Any, places: list[int]) -> Any:
            return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(ir.IntType(32), 4), places))

        first_claim = arguments[3]
        edges = []
        for step in range(4):
            claim = builder.add(first_claim, first_claim.type(step))
            cell = builder.zext(builder.load(address(1, claim)), claim.type)
            edges.append(builder.load(as_vector(address(0, cell), 2), align=8))
        of_even_claims = pick(edges[0], edges[2], [0, 1, 2, 3])
        of_odd_claims = pick(edges[1], edges[3], [0, 1, 2, 3])
        at_start = pick(of_even_claims, of_odd_claims, [0, 4, 2, 6])
        at_end = pick(of_even_claims, of_odd_claims, [1, 5, 3, 7])
        results = as_vector(address(2, first_claim), 4)
        fractions = builder.load(results, align=8)
        sizes = builder.fadd(at_start, builder.fmul(fractions, builder.fsub(at_end, at_start)))
        builder.store(sizes, results, align=8)

    # It reads memory directly, so arrays of any other kind must not compile.
    floats = numba.float64[::1]
    return numba.void(floats, numba.uint32[::1], floats, numba.uint64), instructions


@kernel()
def _look_up(table: Quantiles, chances: Floats, count: np.uint64, cells: NDArray[np.uint32], out: Floats) -> None:
    """Puts the sizes at the first `count` of the `chances` into `out`. `cells` is room to work in."""
    on_grid, knots, sizes, first_knots = table
    one = np.uint64(1)
    for i in range(count):  # apart from the reading of the table, so that it vectorises
        cells[i], out[i] = _cell(chances[i])  # `out` holds the fractions for now
    is_smooth = len(first_knots) == 0
    if is_smooth:
        fours = count // np.uint64(4)
        for four in range(fours):
            first = np.uint64(4) * np.uint64(four)
            _interpolate_four(on_grid, cells, out, first)  # type: ignore[call-arg]  # Numba supplies `_`
        for i in range(np.uint64(4) * fours, count):
            size = on_grid[cells[i]]
            out[i] = size + out[i] * (on_grid[cells[i] + one] - size)
        return
    for i in range(count):
        # Bisect the cell's knots for the last that is not above q.
        q = max(chances[i], RAREST)
        cell = cells[i]
        knot = first_knots[cell]
        candidates = first_knots[cell + one] - first_knots[cell]
        while candidates > one:
            half = candidates >> one
            knot += half * np.uint64(knots[knot + half] <= q)  # a product, so that there is no branch
            candidates -= half
        fraction = (q - knots[knot]) / (knots[knot + one] - knots[knot])
        out[i] = sizes[knot] + fraction * (sizes[knot + one] - sizes[knot])


@kernel()
def draw(table: Quantiles, key: np.uint64, out: Floats) -> None:
    """Fills `out` with independent draws from the table's distribution."""
    chances = np.empty(BATCH)
    cells = np.empty(BATCH, np.uint32)
    for start in range(0, len(out), BATCH):
        count = np.uint64(min(BATCH, len(out) - start))
        _uniforms(key, np.uint64(start), count, chances)
        _look_up(table, chances, count, cells, out[start:])


@kernel()
def _sieve(sizes: Floats, start: np.uint64, count: np.uint64, beta: float, low: float) -> np.uint64:
    """Of so many claims from `start`, move those that β takes above `low` to the front. Gives their number."""
    kept = np.uint64(0)
    for i in range(count):
        size = sizes[start + np.uint64(i)]
        sizes[start + kept] = size
        kept += np.uint64(beta * size > low)
    return kept


@kernel(reorder=True)
def _in_slice(sizes: Floats, start: np.uint64, count: np.uint64, beta: float, low: float, high: float) -> float:
    """The loss to one slice, from β times each of so many sizes from `start`."""
    # Running on to a whole number of vectors, with the extra claims masked, is faster than stopping short.
    padded = (count + np.uint64(_LANES - 1)) // np.uint64(_LANES) * np.uint64(_LANES)
    first_weight = np.uint64(BATCH) - count
    width = high - low
    total = 0.0
    for i in range(padded):
        excess = beta * sizes[start + np.uint64(i)] - low
        inside = excess if excess < width else width
        inside = inside if inside > 0 else 0.0
        total += _ONES_THEN_ZEROS[first_weight + np.uint64(i)] * inside
    return total


@kernel()
def _add_to_slices(sizes: Floats, start: int, end: int, beta: float, cuts: Floats, losses: Floats, year: int) -> None:
    """Adds β times each of `sizes[start:end]` to one year's slices."""
    for j in range(len(cuts) - 1):
        losses[j, year] += _in_slice(sizes, np.uint64(start), np.uint64(end - start), beta, cuts[j], cuts[j + 1])


@kernel()
def _add_to_many_slices(
    sizes: Floats, start: int, end: int, beta: float, cuts: Floats, losses: Floats, year: int
) -> None:
    """The same, but it drops the claims that have fallen behind, and so overwrites those sizes."""
    count = np.uint64(end - start)
    for j in range(len(cuts) - 1):
        if j % _SLICES_BETWEEN_SIEVES == 2 and len(cuts) - j > _SLICES_BETWEEN_SIEVES and count > _LANES:
            count = _sieve(sizes, np.uint64(start), count, beta, cuts[j])
        total = _in_slice(sizes, np.uint64(start), count, beta, cuts[j], cuts[j + 1])
        if total == 0:  # no claim reaches this slice, and so none reaches those above it
            break
        losses[j, year] += total


@kernel()
def add_claims(
    table: Quantiles,
    key: np.uint64,
    first: int,
    last: int,
    ends: Counts,
    betas: Floats,
    q_ranges: Floats,
    cuts: Floats,
    losses: Floats,
) -> None:
    """Draw the claims numbered from `first` to before `last`, and add each to its year's slices.

    `ends` is the running total of the years' counts. A year's q are uniform between its two `q_ranges`.
    """
    chances = np.empty(BATCH)
    cells = np.empty(BATCH, np.uint32)
    sizes = np.zeros(BATCH + _LANES)
    year = np.int64(0).item()  # Numba would compile the callee a second time for a plain 0
    for batch in range(first, last, BATCH):
        count = min(BATCH, last - batch)
        _uniforms(key, np.uint64(batch), np.uint64(count), chances)
        if q_ranges.size:
            claim_year = year
            for i in range(count):
                while ends[claim_year] <= batch + i:
                    claim_year += 1
                least_q = q_ranges[0, claim_year]
                most_q = q_ranges[1, claim_year]
                chances[i] = least_q + chances[i] * (most_q - least_q)
        _look_up(table, chances, np.uint64(count), cells, sizes)
        # Share the batch out among its years.
        start = np.int64(0).item()
        while start < count:
            while ends[year] <= batch + start:
                year += 1
            end = min(ends[year] - batch, count)
            if len(cuts) > _MANY_SLICES:
                _add_to_many_slices(sizes, start, end, betas[year], cuts, losses, year)
            else:
                _add_to_slices(sizes, start, end, betas[year], cuts, losses, year)
            start = end


@kernel()
def add_largest(
    table: Quantiles, key: np.uint64, q_at_tau: Floats, betas: Floats, cuts: Floats, losses: Floats
) -> None:
    """Add `LARGEST` claims to every year's slices: one at the year's τ, and the others larger."""
    chances = np.empty(BATCH)
    cells = np.empty(BATCH, np.uint32)
    sizes = np.empty(LARGEST * _YEARS_AT_A_TIME)  # flat, so that the compiler knows where each claim is
    capped_at_bottom = np.empty(_YEARS_AT_A_TIME)
    for batch in range(0, len(betas), _YEARS_AT_A_TIME):
        start = np.uint64(batch)
        count = np.uint64(min(_YEARS_AT_A_TIME, len(betas) - batch))
        for claim in range(LARGEST):
            if claim:
                _uniforms(key, np.uint64(claim * len(betas) + batch), count, chances)
            else:
                chances[:] = 1.0
            for i in range(count):
                chances[i] *= q_at_tau[start + np.uint64(i)]
            of_claim = sizes[claim * _YEARS_AT_A_TIME :]
            _look_up(table, chances, count, cells, of_claim)
            for i in range(count):
                of_claim[i] *= betas[start + np.uint64(i)]
        # A slice's loss is the total of the claims capped at its top, less that of the claims capped at its bottom.
        capped_at_bottom[:] = 0.0
        for j in range(len(cuts) - 1):
            top = cuts[j + 1]
            for i in range(count):
                capped_at_top = 0.0
                for claim in range(LARGEST):
                    size = sizes[np.uint64(claim * _YEARS_AT_A_TIME) + np.uint64(i)]
                    capped_at_top += top if size > top else size
                losses[j, start + np.uint64(i)] += capped_at_top - capped_at_bottom[i]
                capped_at_bottom[i] = capped_at_top


@kernel()
def add_up_slices(slices: Floats, runs: Counts, out: Floats) -> None:
    """Each row of `out` becomes the sum of a run of slices, from the first in its row of `runs` to before the last."""
    years = slices.shape[1]
    for batch in range(0, years, BATCH):
        start = np.uint64(batch)
        count = np.uint64(min(BATCH, years - batch))
        for layer in range(len(runs)):
            first, end = runs[layer, 0], runs[layer, 1]
            total = out[layer, batch : batch + BATCH]
            # In a grid of limits, a layer is the one before it and a little more.
            if layer and first == runs[layer - 1, 0] and end >= runs[layer - 1, 1]:
                first = runs[layer - 1, 1]
                for i in range(count):
                    total[i] = out[layer - 1, start + np.uint64(i)]
            else:
                total[:] = 0.0
            # Four slices at a time, which quarters the writing.
            end_of_fours = end - (end - first) % 4
            for j in range(first, end_of_fours, 4):
                for i in range(count):
                    year = start + np.uint64(i)
                    total[i] = (
                        total[i] + slices[j, year] + slices[j + 1, year] + slices[j + 2, year] + slices[j + 3, year]
                    )
            for j in range(end_of_fours, end):
                for i in range(count):
                    total[i] += slices[j, start + np.uint64(i)]
