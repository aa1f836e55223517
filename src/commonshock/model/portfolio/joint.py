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
) -> Iterator[LineYears]:
    """Each line's ground-up losses, and those in its `bounds`. The numbers do not depend on `threads`.

    Raises `ArithmeticError` for a line that is beyond floating point.
    """
    count_splits = sharing.splits("frequency", lines)
    size_splits = sharing.splits("severity", lines)

    @lru_cache(maxsize=MOST_SHARED_BY_A_LINE)
    def shared_scores(kind: str, source: str) -> Scores:
        """A shared shock's normal score in each year, which is the same whichever line asks."""
        return Scores(stream(seed, f"shared\n{kind}\n{name_key(source)}", 0).standard_normal(years))

    def draw_shocks(name: str, rng: np.random.Generator, block: slice) -> Shocks:
        count_shocks = count_splits[name].draw(rng, partial(shared_scores, "frequency"), block)
        size_shocks = size_splits[name].draw(rng, partial(shared_scores, "severity"), block)

        def correlated_scores(kind: str, correlation: float) -> Floats | None:
            if not correlation:
                return None
            own = rng.standard_normal(len(count_shocks))
            shared = shared_scores(kind, "").values[block]
            return math.sqrt(correlation) * shared + math.sqrt(1 - correlation) * own

        small_claims = correlated_scores("small", sharing.small_claims)
        count_level = correlated_scores("count level", sharing.count_levels)
        size_level = correlated_scores("size level", sharing.size_levels)
        return Shocks(count_shocks, size_shocks, small_claims, count_level, size_level)

    if sharing.small_claims and engine == "auto":
        engine = "banded"
    for name, line in lines.items():
        layers = list(dict.fromkeys([GROUND_UP, *bounds.get(name, ())]))
        yield _line_years(name, make_engine(line, layers, engine), partial(draw_shocks, name), years, seed, threads)


def _line_years(
    name: str, engine: Engine, draw_shocks: DrawShocks, years: int, seed: int, threads: int | None
) -> LineYears:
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

    line = engine.line
    count_tail = line.frequency_mixing.tail_index(line.c)
    size_tail = min(*(each.tail_index for each in line.severities), line.severity_mixing.tail_index(line.b))
    ground_up_tail = min(count_tail, size_tail) if math.isinf(line.limit) else count_tail
    return LineYears(name, counts, losses, tail_index=ground_up_tail, limited_tail_index=count_tail)
