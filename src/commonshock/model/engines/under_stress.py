"""Ours: an engine's years under a stress, kept as close as can be to those that it draws without one.

The generator that it is given makes the same draws as without the stress. All that the stress adds comes from another.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from commonshock.model.engines.base import Engine, Shocks, StressedShocks
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Counts, Floats
from commonshock.model.numerics.streams import beside


@dataclass(frozen=True)
class ClaimStress:
    """Multipliers of the expected count, and of each claim before its limit."""

    frequency: float = 1.0
    severity: float = 1.0


class UnderStress(Engine):
    """A year keeps as many of its claims as its new count allows, and draws the rest anew.

    It takes `StressedShocks`. The counts that it gives are still those without the stress.
    """

    def __init__(self, line: LineModel, stress: ClaimStress, engine_for: Callable[[LineModel], Engine]) -> None:
        self._engine = engine_for(replace(line, threshold=line.threshold * stress.severity))
        self._unstressed = engine_for(line)
        super().__init__(line, self._engine.bounds)
        self._stress = stress
        self.name = self._engine.name
        self.takes_small_claims = self._engine.takes_small_claims

    @property
    def block_years(self) -> int:
        return self._engine.block_years

    def _losses(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        assert isinstance(shocks, StressedShocks)
        aside = beside(rng)
        stressed_counts = self.line.frequency.stressed(
            aside, counts, shocks.frequency, shocks.stressed_frequency, self._stress.frequency
        )
        # A score that other lines have a part in is that of all the year's small claims, so they are drawn together.
        kept = np.minimum(counts, stressed_counts) if shocks.small_claims is None else stressed_counts
        on_sizes = Shocks(shocks.frequency, shocks.stressed_severity * self._stress.severity, shocks.small_claims)
        losses = self._of_those_kept(copy.deepcopy(rng), counts, kept, on_sizes, stop)
        # How much an engine draws depends on the claims. Whatever is drawn next must start where it did without stress.
        self._unstressed.given_counts(rng, counts, shocks, stop)
        if (stressed_counts > kept).any():
            losses += self._engine.given_counts(aside, stressed_counts - kept, on_sizes, stop).losses
        return losses

    def _of_those_kept(
        self, rng: np.random.Generator, counts: Counts, kept: Counts, shocks: Shocks, stop: Event | None
    ) -> Floats:
        if self.takes_small_claims or np.array_equal(kept, counts):
            return self._engine.given_counts(rng, kept, shocks, stop).losses
        # An engine that draws every claim numbers those of all years in one sequence. Each year's dropped claims keep
        # their numbers by making a year of their own, which is then discarded.
        kept_and_dropped = np.column_stack([kept, counts - kept]).ravel()
        twice = Shocks(shocks.frequency.repeat(2), shocks.severity.repeat(2))
        return self._engine.given_counts(rng, kept_and_dropped, twice, stop).losses[:, ::2]
