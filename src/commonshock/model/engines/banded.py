"""Ours: the banded engine, which extends Homer and Rosengarten's conditional aggregate to layers and to β.

Given a year's count and β:

1. Draw its `LARGEST` claims one by one. The least of them is the year's τ, and the rest lie below it.
2. Split the rest over the bands between the layers' boundaries, with a binomial for each band from the top.
3. Draw each band's total from its first three moments given its count, or claim by claim if it holds `FEW`.

A year so costs the same whatever λ is. Step 3 approximates, but only in a layer that the largest claims
have all reached. Only the main layers make bands: `within_bands` then shares a band's total among further ones.
"""

from functools import cache, partial
from itertools import pairwise
from threading import Event

import numpy as np
from scipy import special

from commonshock.model.engines import band_kernels, claim_kernels
from commonshock.model.engines.band_kernels import CHANCE, FEW, POINT_ROWS, SIZE, THIRD, DrawnBand
from commonshock.model.engines.base import BLOCK_YEARS, Shocks, chunks
from commonshock.model.engines.claim_kernels import LARGEST, RAREST, Quantiles
from commonshock.model.engines.sliced import SlicedEngine, cuts_of, new_key, tabulate
from commonshock.model.engines.within_bands import share_out
from commonshock.model.layers import LayersAsked
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Counts, Floats
from commonshock.model.numerics.streams import beside


class BandedEngine(SlicedEngine):
    name = "banded"
    takes_small_claims = True

    def __init__(self, line: LineModel, layers: LayersAsked) -> None:
        super().__init__(line, layers.every)
        # A band is a run of slices. These are the places of its ends among the cuts.
        self._band_ends = np.searchsorted(self._cuts, cuts_of(line, layers.main))
        self._knots = _knots(self._table)
        self._by_size = band_kernels.bucket_index(self._knots[:-1, SIZE])
        # Keys must rise, and q falls.
        self._by_chance = band_kernels.bucket_index(-self._knots[:-1, CHANCE])

    @property
    def block_years(self) -> int:
        return BLOCK_YEARS

    def _slices(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        parts = []
        for first, last in chunks(len(counts), BLOCK_YEARS, stop):
            years = slice(first, last)
            betas = np.ascontiguousarray(shocks.severity[years], dtype=float)
            small_claims = None if shocks.small_claims is None else shocks.small_claims[years].astype(float)
            slices, tau = self._largest_claims(rng, counts[years], betas)
            self._add_the_rest(rng, counts[years], betas, tau, small_claims, slices)
            parts.append(slices)
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def _largest_claims(self, rng: np.random.Generator, counts: Counts, betas: Floats) -> tuple[Floats, Floats]:
        """The largest claims' loss in each slice, and the point τ. A year of up to `LARGEST` is drawn in full."""
        has_many = counts > LARGEST
        slices = self._one_by_one(rng, np.where(has_many, 0, counts), betas, self._cuts, None)

        # The k-th least of n uniforms is Beta(k, n - k + 1). Given it, those on either side are uniform.
        q_at_tau = np.maximum(rng.beta(LARGEST, np.maximum(counts - (LARGEST - 1), 1)), RAREST)
        betas_of_many = np.where(has_many, betas, 0.0)  # a β of 0 adds nothing to the years that are done
        claim_kernels.add_largest(self._table, new_key(rng), q_at_tau, betas_of_many, self._cuts, slices)

        tau = np.zeros((POINT_ROWS, len(counts)))
        # `tau` is its own ceiling here, and with q = 0 that is none.
        band_kernels.locate(self._knots, self._by_chance, -q_at_tau, tau, tau)
        if not np.isfinite(tau[THIRD].max()):
            raise OverflowError("the severity's tail is too heavy for the banded engine: use the exact one")
        return slices, tau

    def _add_the_rest(
        self,
        rng: np.random.Generator,
        counts: Counts,
        betas: Floats,
        tau: Floats,
        small_claims: Floats | None,
        slices: Floats,
    ) -> None:
        """Adds the claims below τ to `slices`, a band at a time from the top."""
        years = len(counts)
        divisors = np.maximum(betas, 1e-200)  # a β can be 0
        # Each year's claims that are above the band, not yet placed, and in the band; and the last ones' total.
        above = np.zeros(years)
        below = np.maximum(counts - LARGEST, 0.0)
        inside = np.empty(years)
        totals = np.empty(years)
        # The band's ends, as points on Z's axis. They differ by year, since β does.
        upper = tau
        lower = np.empty_like(tau)
        for first, last in reversed(list(pairwise(self._band_ends))):
            cuts = self._cuts[first : last + 1]
            is_lowest = first == 0
            if is_lowest:
                lower[:] = self._knots[0, :, None]
                inside[:] = below
            else:
                band_kernels.locate(self._knots, self._by_size, cuts[0] / divisors, upper, lower)
                band_kernels.count_inside(lower, upper, below, _normals(rng, years), inside)
            scores = small_claims if is_lowest and small_claims is not None else _normals(rng, years)
            band_kernels.band_totals(lower, upper, inside, scores, totals)
            if len(cuts) > 2:
                band = DrawnBand(lower, upper, inside, totals, betas)
                share_out(self._knots, self._by_size, band, cuts, partial(_normals, beside(rng)), slices[first:last])
                totals[:] = 0.0
            years_with_few = band_kernels.close_band(inside, totals, betas, cuts, above, below, slices[first:last])
            if years_with_few:
                few = np.flatnonzero((inside > 0) & (inside <= FEW))
                q_ranges = np.array([upper[CHANCE, few], lower[CHANCE, few]])
                drawn = self._one_by_one(rng, inside[few].astype(np.int64), betas[few], cuts, None, q_ranges)
                band_kernels.add_in_years(drawn, few, slices[first:last])
            upper, lower = lower, upper  # this band's lower end is the next one's upper; the other array is reused


def _knots(table: Quantiles) -> Floats:
    """The table's knots as points, a row each, from size 0 up. The last is there twice, to close its cell."""
    sizes = np.concatenate([[0.0], table.sizes[-2::-1], table.sizes[:1]])
    chances = np.concatenate([[1.0], table.chances[-2::-1], table.chances[:1]])
    low = sizes[:-1]
    high = sizes[1:]
    masses = -np.diff(chances)
    with np.errstate(over="ignore", invalid="ignore"):  # far above any τ
        # Between two knots Z is uniform.
        means = (low + high) / 2
        mean_squares = (low**2 + low * high + high**2) / 3
        mean_cubes = (low + high) * (low**2 + high**2) / 4
        moments = [np.append(0.0, np.cumsum(masses * each)) for each in (means, mean_squares, mean_cubes)]
    return np.column_stack([sizes, chances, *moments])


@cache
def _normal_table() -> Quantiles:
    return tabulate(lambda q: -special.ndtri(q), np.empty(0))


def _normals(rng: np.random.Generator, size: int) -> Floats:
    """Standard normal draws, several times faster than NumPy's."""
    normals = np.empty(size)
    claim_kernels.draw(_normal_table(), new_key(rng), normals)
    return normals
