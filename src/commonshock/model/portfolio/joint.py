"""Joint years of several lines. They come one line at a time, so that a large book fits in memory."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Protocol, Self

import numpy as np

from commonshock.model.engines import Engine, EngineName, Shocks, make_engine
from commonshock.model.layers import GROUND_UP, Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Counts, Floats
from commonshock.model.numerics.score_table import Scores
from commonshock.model.numerics.streams import stream, workers
from commonshock.model.portfolio.sharing import Sharing
from commonshock.names import name_key

DrawShocks = Callable[[np.random.Generator, slice], Shocks]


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
        return self.tail_index if math.isinf(bounds[1]) else self.limited_tail_index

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
) -> Iterator[LineYears]:
    """Each line's ground-up losses, and those in its `bounds`. The numbers do not depend on `threads`.

    Raises `ArithmeticError` for a line that is beyond floating point.
    """
    count_splits, size_splits = sharing.splits("frequency", lines), sharing.splits("severity", lines)

    @lru_cache(maxsize=5)  # as many as one line can need
    def scores(kind: str, source: str) -> Scores:
        return Scores(stream(seed, f"shared\n{kind}\n{name_key(source)}", 0).standard_normal(years))

    def shocks(name: str, rng: np.random.Generator, block: slice) -> Shocks:
        counts = count_splits[name].draw(rng, partial(scores, "frequency"), block)
        sizes = size_splits[name].draw(rng, partial(scores, "severity"), block)
        if not (rho := sharing.small_claims):
            return Shocks(counts, sizes)
        own = rng.standard_normal(len(counts))
        return Shocks(counts, sizes, math.sqrt(rho) * scores("small", "").values[block] + math.sqrt(1 - rho) * own)

    for name, line in lines.items():
        layers = list(dict.fromkeys([GROUND_UP, *bounds.get(name, ())]))
        simulator = make_engine(line, layers, "banded" if sharing.small_claims and engine == "auto" else engine)
        yield _line_years(name, simulator, partial(shocks, name), years, seed, threads)


def _line_years(name: str, engine: Engine, shocks: DrawShocks, years: int, seed: int, threads: int | None) -> LineYears:
    counts, losses = np.empty(years, dtype=np.int64), {bounds: np.empty(years) for bounds in engine.bounds}
    size = engine.block_years

    with workers(threads) as (pool, stop):

        def run(number: int) -> None:
            rng, block = (
                stream(seed, f"joint\n{name_key(name)}", number),
                slice(number * size, min((number + 1) * size, years)),
            )
            simulated = engine.simulate(rng, shocks(rng, block), stop)
            if not np.isfinite(simulated.losses[0].max()):
                raise OverflowError(f"the severity of {name} has so heavy a tail that a year's loss overflows")
            counts[block] = simulated.counts
            for whole, part in zip(losses.values(), simulated.losses, strict=True):
                whole[block] = part

        list(pool.map(run, range(math.ceil(years / size))))

    line = engine.line
    of_counts = line.frequency_mixing.tail_index(line.c)
    of_sizes = min(line.severity.tail_index, line.severity_mixing.tail_index(line.b))
    return LineYears(name, counts, losses, min(of_counts, of_sizes) if math.isinf(line.limit) else of_counts, of_counts)
