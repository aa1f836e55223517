"""What a stress does to each line and to the whole book, before and after the book's treaties."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from commonshock.model.layers import GROUND_UP
from commonshock.model.portfolio.figures import SampleFigure, estimate_of, figure_less, mean_figure, tail_figure
from commonshock.model.portfolio.joint import LineYears, hand_out
from commonshock.model.portfolio.risk import Estimate, Measure
from commonshock.model.treaties.amounts import Amount
from commonshock.model.treaties.programme import BookYears, Programme, TreatyAccumulator

CAPITAL = "capital"


class Scope(NamedTuple):
    line: str | None
    """None for the whole book."""
    basis: str
    """gross or net."""


@dataclass(frozen=True)
class Effect:
    """One figure with and without a stress. All three are None for a figure that does not exist."""

    scope: Scope
    measure: Measure
    """The mean, the capital's measure, or `CAPITAL`, which is the second less the first."""
    base: float | None
    stressed: float | None
    change: Estimate


class BaseYears:
    """Keeps what the book's treaties need of each line's years, so that a stress simulates only its own lines."""

    def __init__(self, ceded: Amount, measure: Measure, years: int) -> None:
        self._programme = Programme(ceded=ceded)
        self._measure = measure
        self._years = years
        self._lines: dict[str, LineYears] = {}

    def add(self, years: LineYears) -> None:
        self._lines[years.name] = self._trimmed(years)

    def effects(self, stressed_lines: Iterable[LineYears]) -> Iterator[Effect]:
        """Of putting these in place of the lines of the same names. Whatever they leave alone changes by exactly 0."""
        lines = self._lines | {years.name: self._trimmed(years) for years in stressed_lines}
        for (scope, base), (_, stressed) in zip(self._by_scope(self._lines), self._by_scope(lines), strict=True):
            if np.array_equal(base.losses, stressed.losses) and base.tail_index == stressed.tail_index:
                for measure, value in self._base_values[scope].items():
                    no_change = Estimate(None, None) if value is None else Estimate(0.0, 0.0)
                    yield Effect(scope, measure, value, value, no_change)
                continue
            after = self._figures(stressed)
            for measure, before in self._figures(base).items():
                change = estimate_of(figure_less(after[measure], before))
                yield Effect(scope, measure, _value_of(before), _value_of(after[measure]), change)

    @cached_property
    def _base_values(self) -> dict[Scope, dict[Measure, float | None]]:
        return {
            scope: {measure: _value_of(figure) for measure, figure in self._figures(years).items()}
            for scope, years in self._by_scope(self._lines)
        }

    def _trimmed(self, years: LineYears) -> LineYears:
        needed = [GROUND_UP, *self._programme.layers_of(years.name)]
        return replace(years, counts=None, losses={bounds: years.losses[bounds] for bounds in needed})

    def _by_scope(self, lines: Mapping[str, LineYears]) -> Iterator[tuple[Scope, BookYears]]:
        treaties = TreatyAccumulator(self._programme, self._years)
        hand_out(lines.values(), [treaties])
        book = treaties.book()
        yield Scope(None, "gross"), book["gross"]
        yield Scope(None, "net"), book["net"]
        for name, years in lines.items():
            yield Scope(name, "gross"), BookYears(years.ground_up, years.tail_index)
            yield Scope(name, "net"), treaties.net_of_line(years)

    def _figures(self, years: BookYears) -> dict[Measure, SampleFigure | None]:
        mean = mean_figure(years.losses, years.tail_index)
        tail = tail_figure(years.losses, self._measure, years.tail_index)
        capital = Measure(CAPITAL, self._measure.level)
        return {Measure("mean"): mean, self._measure: tail, capital: figure_less(tail, mean)}


def _value_of(figure: SampleFigure | None) -> float | None:
    return figure.value if figure else None
