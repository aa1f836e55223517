"""The exact engine: every claim is drawn, in compiled code."""

from threading import Event

import numpy as np

from commonshock.model.engines.base import Shocks
from commonshock.model.engines.sliced import SlicedEngine
from commonshock.model.numerics.arrays import Counts, Floats


class ExactEngine(SlicedEngine):
    name = "exact"

    def _slices(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        return self._one_by_one(rng, counts, shocks.severity, self._cuts, stop)
