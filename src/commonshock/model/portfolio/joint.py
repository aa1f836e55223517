"""Joint years of several lines. They come one line at a time, so that a large book fits in memory."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Protocol, Self

import numpy as np

from commonshock.model.engines import Engine, EngineName, Shocks, engine_for
from commonshock.model.engines.base import StressedShocks
from commonshock.model.layers import GROUND_UP, Bounds, LayersAsked
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Counts, Floats
from commonshock.model.numerics.score_table import Scores
from commonshock.model.numerics.streams import stream, workers
from commonshock.model.portfolio.sharing import KINDS, Kind, Sharing
from commonshock.model.portfolio.stress import Stress
from commonshock.names import name_key

DrawShocks = Callable[[np.random.Generator, slice], Shocks]
# The shared scores that one line can need: two of frequency, two of severity, the small claims' and the two levels'.
MOST_SHARED_BY_A_LINE = 7


@dataclass(frozen=True, eq=False)
class LineYears:
    """One line's simulated years. A place is the same year in every line."""

    name: str
    counts: Counts | None
    losses: Mapping[Bounds, Floats]
    tail_index: float = math.inf
    """The order from which the moments of an unlimited layer are infinite."""
    limited_tail_index: float = math.inf
    """The same for a limited layer, whose tail is that of the frequency shock."""

    @property
    def ground_up(self) -> Floats:
        return self.losses[GROUND_UP]

    def tail_index_of(self, bounds: Bounds) -> float:
        _, exhaustion = bounds
        return self.tail_index if math.isinf(exhaustion) else self.limited_tail_index

    def reordered(self, order: Counts) -> Self:
        """Whole years move: place t takes what was in place order[t]."""
        counts = None if self.counts is None else self.counts[order]
        return replace(self, counts=counts, losses={bounds: each[order] for bounds, each in self.losses.items()})


class YearsConsumer(Protocol):
    """Whatever is computed from the joint years. It sees each line once, and keeps as little of it as it can."""

    def add(self, years: LineYears) -> None: ...


def hand_out(lines: Iterable[LineYears], consumers: Sequence[YearsConsumer]) -> None:
    """Give each line's years to every consumer, before the next line is simulated."""
    for years in lines:
        for consumer in consumers:
            consumer.add(years)


@dataclass(frozen=True)
class Reordering:
    """A consumer that passes each line on to others, with its years in another order."""

    reorder: Callable[[LineYears], LineYears]
    consumers: Sequence[YearsConsumer]

    def add(self, years: LineYears) -> None:
        hand_out([self.reorder(years)], self.consumers)


def joint_years(
    lines: Mapping[str, LineModel],
    bounds: Mapping[str, Sequence[Bounds]],
    sharing: Sharing,
    *,
    years: int,
    seed: int,
    engine: EngineName = "auto",
    threads: int | None = None,
    further: Mapping[str, Sequence[Bounds]] | None = None,
    stresses: Mapping[str, Stress] | None = None,
) -> Iterator[LineYears]:
    """Each line's ground-up losses, and those in its `bounds`. The numbers do not depend on `threads`.

    `further` has more layers of the same years: unlike `bounds`, they leave the random numbers as they are.
    With `stresses`, it gives only those lines, each under its stress and as close as can be to its years without.

    Raises `ArithmeticError` for a line that is beyond floating point.
    """
    shocks = _JointShocks(lines, sharing, years, seed, stresses or {})
    if sharing.small_claims and engine == "auto":
        engine = "banded"
    for name in lines if stresses is None else stresses:
        main = list(dict.fromkeys([GROUND_UP, *bounds.get(name, ())]))
        layers = LayersAsked(main, (further or {}).get(name, ()))
        stress = shocks.stresses.get(name)
        line_engine = engine_for(lines[name], layers, engine, stress)
        counts, losses = _simulated(name, line_engine, partial(shocks.draw, name), years, seed, threads)
        yield LineYears(name, None if stress else counts, losses, *_tail_indices(shocks.stressed_lines[name]))


class _JointShocks:
    """Draws any line's shocks for a block of years, so that the parts which lines share are the same in all."""

    def __init__(
        self, lines: Mapping[str, LineModel], sharing: Sharing, years: int, seed: int, stresses: Mapping[str, Stress]
    ) -> None:
        self.stresses = stresses
        self.stressed_lines = {**lines, **{name: stress.shocks_of(lines[name]) for name, stress in stresses.items()}}
        self._sharing = sharing
        self._splits = {kind: sharing.splits(kind, lines) for kind in KINDS}
        self._stressed_splits = {kind: sharing.splits(kind, self.stressed_lines) for kind in KINDS}

        @lru_cache(maxsize=MOST_SHARED_BY_A_LINE)
        def shared_scores(kind: str, source: str) -> Scores:
            """A shared shock's normal score in each year, which is the same whichever line asks."""
            return Scores(stream(seed, f"shared\n{kind}\n{name_key(source)}", 0).standard_normal(years))

        self._shared_scores = shared_scores

    def draw(self, name: str, rng: np.random.Generator, block: slice) -> Shocks:
        on_counts, stressed_on_counts = self._with_and_without_stress("frequency", name, rng, block)
        on_sizes, stressed_on_sizes = self._with_and_without_stress("severity", name, rng, block)
        scores = (
            self._correlated_scores("small", self._sharing.small_claims, rng, block),
            self._correlated_scores("count level", self._sharing.count_levels, rng, block),
            self._correlated_scores("size level", self._sharing.size_levels, rng, block),
        )
        if name in self.stresses:
            return StressedShocks(
                on_counts, on_sizes, *scores, stressed_frequency=stressed_on_counts, stressed_severity=stressed_on_sizes
            )
        return Shocks(on_counts, on_sizes, *scores)

    def _with_and_without_stress(
        self, kind: Kind, name: str, rng: np.random.Generator, block: slice
    ) -> tuple[Floats, Floats]:
        stressed = self._stressed_splits[kind][name]
        return self._splits[kind][name].draw_with(stressed, rng, partial(self._shared_scores, kind), block)

    def _correlated_scores(
        self, kind: str, correlation: float, rng: np.random.Generator, block: slice
    ) -> Floats | None:
        if not correlation:
            return None
        shared = self._shared_scores(kind, "").values[block]
        own = rng.standard_normal(len(shared))
        return math.sqrt(correlation) * shared + math.sqrt(1 - correlation) * own


def _simulated(
    name: str, engine: Engine, draw_shocks: DrawShocks, years: int, seed: int, threads: int | None
) -> tuple[Counts, dict[Bounds, Floats]]:
    """Simulate one line in blocks of years. Each block has a random stream of its own, whichever thread runs it."""
    counts = np.empty(years, dtype=np.int64)
    losses = {bounds: np.empty(years) for bounds in engine.bounds}
    block_years = engine.block_years

    with workers(threads) as (pool, stop):

        def simulate_block(number: int) -> None:
            rng = stream(seed, f"joint\n{name_key(name)}", number)
            block = slice(number * block_years, min((number + 1) * block_years, years))
            simulated = engine.simulate(rng, draw_shocks(rng, block), stop)
            ground_up = simulated.losses[0]
            if not np.isfinite(ground_up.max()):
                raise OverflowError(f"the severity of {name} has so heavy a tail that a year's loss overflows")
            counts[block] = simulated.counts
            for of_all_years, of_block in zip(losses.values(), simulated.losses, strict=True):
                of_all_years[block] = of_block

        list(pool.map(simulate_block, range(math.ceil(years / block_years))))
    return counts, losses


def _tail_indices(line: LineModel) -> tuple[float, float]:
    """Those of its annual loss in an unlimited layer, and in a limited one."""
    count_tail = line.frequency_mixing.tail_index(line.c)
    size_tail = min(*(each.tail_index for each in line.severities), line.severity_mixing.tail_index(line.b))
    ground_up_tail = min(count_tail, size_tail) if math.isinf(line.limit) else count_tail
    return ground_up_tail, count_tail
