"""Ours: the engine for a line whose policies have different limits."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from commonshock.model.engines.base import Engine, Shocks
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Counts, Floats


class ByPolicyLimit(Engine):
    """Deals each year's claims out among the limits. An engine for each limit simulates its part, under the same β."""

    def __init__(self, line: LineModel, bounds: Sequence[Bounds], engine_for: Callable[[LineModel], Engine]) -> None:
        super().__init__(line, bounds)
        self._shares = [share for _, share in line.all_limits]
        self._engines = [engine_for(replace(line, limit=limit, policy_limits=())) for limit, _ in line.all_limits]
        self.name = self._engines[0].name
        self.takes_small_claims = self._engines[0].takes_small_claims

    @property
    def block_years(self) -> int:
        return self._engines[0].block_years

    def _losses(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        counts_by_limit = rng.multinomial(counts, self._shares).T.copy()
        losses = np.zeros((len(self.bounds), len(counts)))
        for engine, own_counts in zip(self._engines, counts_by_limit, strict=True):
            losses += engine.given_counts(rng, own_counts, shocks, stop).losses
        return losses
