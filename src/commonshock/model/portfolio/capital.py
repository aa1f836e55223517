"""A book's capital, which is a risk measure of its loss less the mean, and each line's part in it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from commonshock.machine import usable_cores
from commonshock.model.layers import GROUND_UP, Bounds
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.streams import workers
from commonshock.model.portfolio.book import Book
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.portfolio.risk import SPECTRAL, Estimate, Measure, Outcomes

MEAN = Measure("mean")
RETURN_PERIODS = (1.01, 1.05, 1.1, 1.25, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 75, 100, 150, 200, 250, 500, 1000, 2500)
# A level with fewer years beyond it has figures that are noisy, and its TVaR is too low.
COMFORTABLY_BEYOND = 25
# Each thread holds a few copies of the years.
MOST_THREADS = 4

RiskFigures = Mapping[Measure, Estimate]
"""The measures of one annual loss."""


def has_few_years_beyond(level: float, years: int) -> bool:
    rounding = 1e-9
    return years * (1 - level) < COMFORTABLY_BEYOND - rounding


def risk_by_layer(years: LineYears, layers: Sequence[Bounds], measures: Sequence[Measure]) -> list[RiskFigures]:
    def risk_of(bounds: Bounds) -> RiskFigures:
        outcomes = Outcomes(years.losses[bounds], years.tail_index_of(bounds))
        return {measure: outcomes.of(measure) for measure in measures}

    with workers(min(usable_cores(), MOST_THREADS)) as (pool, _):
        return list(pool.map(risk_of, layers))


def total_risk(book: Book, measures: Sequence[Measure]) -> list[RiskFigures]:
    together = LineYears("total", None, book.totals, book.tail_index, book.limited_tail_index)
    return risk_by_layer(together, list(book.totals), measures)


def capital_of(risk: RiskFigures, measure: Measure) -> float | None:
    """The measure less the mean. None where either does not exist."""
    return difference(risk[measure].value, risk[MEAN].value)


def difference(value: float | None, less: float | None) -> float | None:
    return None if value is None or less is None else value - less


class LineRisks:
    """Takes the joint years a line at a time, and keeps only the measures of each layer, ground-up first."""

    def __init__(self, layers: Mapping[str, Sequence[Bounds]], measures: Sequence[Measure]) -> None:
        self.measures = measures
        self.by_line: dict[str, list[RiskFigures]] = {}
        self._layers = layers

    def add(self, years: LineYears) -> None:
        layers = self._layers.get(years.name, [GROUND_UP])
        self.by_line[years.name] = risk_by_layer(years, layers, self.measures)


@dataclass(frozen=True)
class Allocation:
    """One line's measure on its own, and its part in the same measure of the book."""

    line: str
    measure: Measure
    mean: float | None
    standalone: float | None
    allocated: float | None

    @property
    def diversification(self) -> float | None:
        return difference(self.standalone, self.allocated)

    @property
    def standalone_capital(self) -> float | None:
        return difference(self.standalone, self.mean)

    @property
    def allocated_capital(self) -> float | None:
        return difference(self.allocated, self.mean)


@dataclass(frozen=True)
class BookRisk:
    """The measures of a book under one model: of each line and of the total, by layer, ground-up first."""

    lines: Mapping[str, Sequence[RiskFigures]]
    total: Sequence[RiskFigures]

    @classmethod
    def of(cls, book: Book, lines: LineRisks) -> Self:
        if len(book.names) == 1:
            return cls(lines.by_line, lines.by_line[book.names[0]])
        return cls(lines.by_line, total_risk(book, lines.measures))

    @property
    def ground_up(self) -> RiskFigures:
        return self.total[0]

    def capital(self, measure: Measure) -> float | None:
        return capital_of(self.ground_up, measure)

    def standalone_capital(self, measure: Measure) -> float | None:
        """The sum of what each line would need on its own."""
        capitals = [capital_of(layers[0], measure) for layers in self.lines.values()]
        return None if None in capitals else sum(filter(None, capitals))

    def diversification(self, measure: Measure) -> float | None:
        return difference(self.standalone_capital(measure), self.capital(measure))

    def left_out_by(self, simpler: "BookRisk", measure: Measure) -> float | None:
        """The capital that a simpler model of the same book misses."""
        return difference(self.capital(measure), simpler.capital(measure))

    def share_left_out_by(self, simpler: "BookRisk", measure: Measure) -> float | None:
        left_out = self.left_out_by(simpler, measure)
        capital = self.capital(measure)
        if left_out is None or capital is None or capital <= 0:
            return None
        return left_out / capital

    def allocations(self, book: Book) -> Iterator[Allocation]:
        """For VaR and each spectral measure, and each line. `book` has the years that were measured."""
        for measure, of_total in self.ground_up.items():
            if measure.name not in ("var", *SPECTRAL):
                continue
            for line, part in zip(book.names, book.allocated(measure), strict=True):
                own = self.lines[line][0]
                allocated = None if of_total.value is None else part
                yield Allocation(line, measure, own[MEAN].value, own[measure].value, allocated)


def simulated_periods(years: int) -> list[float]:
    """The return periods that enough of so many years lie beyond."""
    return [period for period in RETURN_PERIODS if years >= COMFORTABLY_BEYOND * period]


def exceedance_curve(losses: Floats) -> dict[float, float]:
    """The annual loss at each of those periods."""
    periods = simulated_periods(len(losses))
    at_periods = np.quantile(losses, [1 - 1 / period for period in periods], method="inverted_cdf")
    return dict(zip(periods, at_periods.tolist(), strict=True))
