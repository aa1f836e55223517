"""Ours: the engine for a forecast, whose levels and tail are not known."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from commonshock.model.distributions.unknowns import Unknowns
from commonshock.model.engines.base import Engine, Shocks, StressedShocks, Years
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Counts, Floats


class WithUnknowns(Engine):
    """Multiplies each year's shocks by its levels, and deals the years out among an engine for each severity."""

    def __init__(
        self, line: LineModel, unknowns: Unknowns, bounds: Sequence[Bounds], engine_for: Callable[[LineModel], Engine]
    ) -> None:
        super().__init__(line, bounds)
        self._unknowns = unknowns
        self._engines = [engine_for(replace(line, severity=each, unknowns=None)) for each in unknowns.severities]
        self.name = self._engines[0].name
        self.takes_small_claims = self._engines[0].takes_small_claims

    @property
    def block_years(self) -> int:
        return self._engines[0].block_years

    def simulate(self, rng: np.random.Generator, shocks: Shocks, stop: Event | None = None) -> Years:
        levels = self._unknowns.count_level.draw(rng, shocks.years, shocks.count_level)
        shocks = replace(shocks, frequency=shocks.frequency * levels)
        if isinstance(shocks, StressedShocks):
            shocks = replace(shocks, stressed_frequency=shocks.stressed_frequency * levels)
        return super().simulate(rng, shocks, stop)

    def _losses(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        levels = self._unknowns.size_level.draw(rng, shocks.years, shocks.size_level)
        shocks = replace(shocks, severity=shocks.severity * levels)
        if isinstance(shocks, StressedShocks):
            shocks = replace(shocks, stressed_severity=shocks.stressed_severity * levels)
        by_year = {name: values for name, values in vars(shocks).items() if values is not None}
        picks = rng.integers(len(self._engines), size=shocks.years)
        losses = np.empty((len(self.bounds), shocks.years))
        for pick, engine in enumerate(self._engines):
            years = np.flatnonzero(picks == pick)
            own_shocks = replace(shocks, **{name: values[years] for name, values in by_year.items()})
            losses[:, years] = engine.given_counts(rng, counts[years], own_shocks, stop).losses
        return losses
