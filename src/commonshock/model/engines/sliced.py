"""What the two compiled engines share: the claim axis cut at every boundary, and a table of the severity."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cache
from threading import Event

import numpy as np

from commonshock.model.distributions.band_moments import breaks_of
from commonshock.model.engines.base import Engine, Shocks, chunks
from commonshock.model.engines.claim_kernels import RAREST, Quantiles, add_claims, add_up_slices, cell_edges
from commonshock.model.layers import Bounds, excess_layer
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Counts, Floats

CLAIMS_BETWEEN_STOPS = 2**24  # a few hundredths of a second
# As `q_ranges`, this lets a claim be of any size.
_ANY_SIZE = np.empty((2, 0))
_JUST_BELOW_ONE = 1 - 2.0**-53
_LARGEST_SIZE = 1e300


def tabulate(isf: Callable[[Floats], Floats], steps: Floats) -> Quantiles:
    """The table of a quantile function, which may jump or bend at the probabilities in `steps`."""
    edges, edge_of_cell = _distinct_edges()
    beside_steps = np.unique(np.outer(steps, [1 - 1e-11, 1 + 1e-11]))
    beside_steps = beside_steps[(beside_steps > RAREST) & (beside_steps < 1)]
    # Both rise, so they are merged and not sorted: a backtest makes hundreds of these tables.
    next_edges = np.searchsorted(edges, beside_steps)
    is_new = edges[next_edges] != beside_steps
    chances = np.insert(edges, next_edges[is_new], beside_steps[is_new])
    inserted_before = np.cumsum(np.bincount(next_edges[is_new], minlength=len(edges)))
    first_knots = (edge_of_cell + inserted_before[edge_of_cell]).astype(np.uint64)
    # At q = 1 itself, some quantile functions drop to the end of the axis.
    sizes = isf(np.minimum(chances, _JUST_BELOW_ONE))
    sizes = np.minimum.accumulate(np.minimum(sizes, _LARGEST_SIZE))  # finite, and never rising with q
    return Quantiles(
        on_grid=sizes[first_knots],
        chances=np.append(chances, 2.0),  # so that q = 1 has a knot after it
        sizes=np.append(sizes, sizes[-1]),
        first_knots=first_knots if len(steps) else first_knots[:0],
    )


@cache
def _distinct_edges() -> tuple[Floats, Counts]:
    """Near q = 1, floating point gives many cells one edge. The second array has each cell's place in the first."""
    return np.unique(cell_edges(), return_inverse=True)


def cuts_of(line: LineModel, bounds: Sequence[Bounds]) -> Floats:
    """Where the layers cut the axis of a claim's excess over the threshold, from 0 to infinity."""
    layers = [excess_layer(each, line.threshold, line.limit) for each in bounds]
    return np.unique([0.0, math.inf, *(layer.low for layer in layers), *(layer.high for layer in layers)])


def new_key(rng: np.random.Generator) -> np.uint64:
    """The start of a fresh sequence for the kernels' own generator."""
    return np.uint64(rng.bit_generator.random_raw())


class SlicedEngine(Engine):
    """Finds the loss in each slice between neighbouring cuts. A layer is a run of slices."""

    def __init__(self, line: LineModel, bounds: Sequence[Bounds]) -> None:
        super().__init__(line, bounds)
        self._layers = [excess_layer(each, line.threshold, line.limit) for each in bounds]
        self._cuts = cuts_of(line, bounds)
        around_breaks = np.outer(breaks_of(line.severity), [1 - 1e-12, 1 + 1e-12]).ravel()
        self._table = tabulate(line.severity.isf, np.unique(line.severity.sf(around_breaks)))

    @abstractmethod
    def _slices(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        """A row for each slice of the excess over the threshold, a column for each year."""

    def _losses(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        slices = self._slices(rng, counts, shocks, stop)
        losses = np.empty((len(self._layers), len(counts)))
        runs = np.searchsorted(self._cuts, [(layer.low, layer.high) for layer in self._layers])
        add_up_slices(slices, runs.reshape(-1, 2), losses)
        for row, layer in zip(losses, self._layers, strict=True):
            if layer.certain:
                row += layer.certain * counts
        return losses

    def _one_by_one(
        self,
        rng: np.random.Generator,
        counts: Counts,
        betas: Floats,
        cuts: Floats,
        stop: Event | None,
        q_ranges: Floats = _ANY_SIZE,
    ) -> Floats:
        """Draws every claim. The result has a row for each slice between `cuts`, and a column for each year.

        `q_ranges` confines a year's claims to a band: its two rows are the least and the most of q = P(Z > claim).
        """
        losses = np.zeros((len(cuts) - 1, len(counts)))
        key = new_key(rng)
        ends = np.cumsum(counts, dtype=np.int64)
        betas = np.ascontiguousarray(betas, dtype=float)
        for first, last in chunks(int(counts.sum()), CLAIMS_BETWEEN_STOPS, stop):
            add_claims(self._table, key, first, last, ends, betas, q_ranges, cuts, losses)
        return losses
