"""What the two compiled engines share: the claim axis cut at every boundary, and a table of the severity."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from threading import Event

import numpy as np

from commonshock.model.distributions.band_moments import breaks_of
from commonshock.model.engines.base import Engine, Shocks, runs
from commonshock.model.engines.claim_kernels import RAREST, Quantiles, add_claims, cell_edges
from commonshock.model.layers import Bounds, excess_layer
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Counts, Floats

CLAIMS_BETWEEN_STOPS = 2**24  # a few hundredths of a second
_ANY_SIZE = np.empty((2, 0))


def tabulate(isf: Callable[[Floats], Floats], steps: Floats) -> Quantiles:
    """The table of a quantile function, which may jump or bend at the probabilities in `steps`."""
    edges = cell_edges()
    sides = np.outer(steps, [1 - 1e-11, 1 + 1e-11]).ravel()
    chances = np.unique(np.concatenate([edges, sides[(sides > RAREST) & (sides < 1)]]))
    # At q = 1 itself, some quantile functions drop to the end of the axis.
    sizes = np.minimum.accumulate(np.minimum(isf(np.minimum(chances, 1 - 2.0**-53)), 1e300))
    first_knots = np.searchsorted(chances, edges).astype(np.uint64)
    return Quantiles(
        sizes[first_knots],
        np.append(chances, 2.0),  # so that q = 1 has a knot after it
        np.append(sizes, sizes[-1]),
        first_knots if len(steps) else first_knots[:0],
    )


def new_key(rng: np.random.Generator) -> np.uint64:
    return np.uint64(rng.bit_generator.random_raw())


class SlicedEngine(Engine):
    """Finds the loss in each slice between neighbouring cuts. A layer is a run of slices."""

    def __init__(self, line: LineModel, bounds: Sequence[Bounds]) -> None:
        super().__init__(line, bounds)
        self._layers = [excess_layer(each, line.threshold, line.limit) for each in bounds]
        self._cuts = np.unique([0.0, math.inf, *(edge for _, *edges in self._layers for edge in edges)])
        around_breaks = np.outer(breaks_of(line.severity), [1 - 1e-12, 1 + 1e-12]).ravel()
        self._table = tabulate(line.severity.isf, np.unique(line.severity.sf(around_breaks)))

    @abstractmethod
    def _slices(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        """A row for each slice of the excess over the threshold, a column for each year."""

    def _losses(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        slices = self._slices(rng, counts, shocks, stop)
        losses = np.empty((len(self._layers), len(counts)))
        for row, (certain, *edges) in zip(losses, self._layers, strict=True):
            slices[slice(*np.searchsorted(self._cuts, edges))].sum(axis=0, out=row)
            if certain:
                row += certain * counts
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
        losses = np.zeros((len(cuts) - 1, len(counts)))
        key, ends = new_key(rng), np.cumsum(counts, dtype=np.int64)
        betas = np.ascontiguousarray(betas, dtype=float)
        for first, last in runs(int(counts.sum()), CLAIMS_BETWEEN_STOPS, stop):
            add_claims(self._table, key, first, last, ends, betas, q_ranges, cuts, losses)
        return losses
