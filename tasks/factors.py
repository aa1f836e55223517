"""Factors: the risk factor model's weights, and the order that they give to each line's years."""

from collections.abc import Iterator, Sequence

from commonshock.model.portfolio.book import Book
from commonshock.model.portfolio.joint import LineYears
from commonshock.tasks.aggregate import Aggregates
from commonshock.tasks.calibrate import Calibrated
from commonshock.tasks.context import Output, Run


class FactorPlan:
    output: Output = []  # noqa: RUF012

    def others(self) -> Iterator[LineYears]:
        return iter(())

    def reorder(self, years: LineYears) -> LineYears:
        return years

    def analytic_correlation(self, line_a: str, line_b: str) -> float | None:
        return None

    def examine(self, model: str, book: Book) -> Output:
        return []


def plan_factors(run: Run, aggregates: Aggregates, lines: Sequence[Calibrated]) -> FactorPlan | None:
    return None
