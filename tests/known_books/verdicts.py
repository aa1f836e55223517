"""Runs the pipeline on a synthetic book, and sets what it publishes beside the truth."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from math import hypot
from pathlib import Path
from typing import Literal
from unittest import mock

from support.workspaces import Space, command

from commonshock.tasks.lines.forecast_test import ForecastTested
from commonshock.tasks.runtime.results import StageResult
from known_books.cases import Case, book_of
from known_books.claims import draw_claims
from known_books.configuration import configuration
from known_books.description import LATEST_YEAR, TREATY_LAYER, Book, Line
from known_books.extracts import HEADER, extracts
from known_books.truth import GROUND_UP, Truth, claim_moment, expected_loss, latest_ultimate

# Some thousands of figures are compared, and chance puts one in 16,000 beyond this.
STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Comparison:
    figure: str
    published: float | None
    truth: Truth

    @property
    def agrees(self) -> bool:
        if self.published is None:
            return False
        return abs(self.published - self.truth.value) <= STANDARD_ERRORS * self.truth.standard_error

    def __str__(self) -> str:
        published = "missing" if self.published is None else f"{self.published:,.0f}"
        return f"{self.figure} is {published}, and truly {self.truth.value:,.0f} ± {self.truth.standard_error:,.0f}"


@dataclass(frozen=True)
class Verdict:
    case: Case
    outcome: Literal["recovered", "refused", "named", "wrong"]
    comparisons: tuple[Comparison, ...] = ()
    warnings: frozenset[str] = frozenset()
    refusal: str = ""

    def __str__(self) -> str:
        heading = f"{self.case.name}: {self.outcome}, with the warnings {sorted(self.warnings)}"
        misses = [str(each) for each in self.comparisons if not each.agrees]
        return "\n    ".join([heading, *misses, *self.refusal.splitlines()])


def write_workspace(book: Book, folder: Path) -> Space:
    space = Space(folder, configuration(book))
    for name, rows in extracts(book):
        space.deliver(name, rows, HEADER)
    return space


def without_backtest_and_charts():
    """Leaves out the steps that take most of a line's time, and on which no figure that is compared depends."""
    return mock.patch.multiple(
        "commonshock.tasks.lines.chain",
        backtest=lambda *_: StageResult(),
        chart_data=lambda *_: StageResult(),
        forecast_test=lambda *_: ForecastTested(),
    )


def verdicts(cases: list[Case], seed: int, folder: Path) -> list[Verdict]:
    """One for each case. If their book is refused, each case runs alone, to find the one that is the cause."""
    book = book_of(cases, seed)
    space = write_workspace(book, folder / "book")
    run = command("run", space.root, "--direct")
    if run.status == 0:
        published = Published(space)
        return [_judge(case, book, published) for case in cases]
    if len(cases) > 1:
        return [verdict for case in cases for verdict in verdicts([case], seed, folder / case.name)]
    (case,) = cases
    names_the_line = f"line.{case.name}" in run.err
    return [Verdict(case, "refused" if case.may_be_refused and names_the_line else "wrong", refusal=run.err)]


class Published:
    """The figures of a run's contagion model, and its warnings."""

    def __init__(self, space: Space):
        layers = space.query("SELECT * FROM layer_cv WHERE model = 'contagion'")
        self.layer_means = {(row["line"], row["layer"]): row["analytic_mean_loss"] for row in layers}
        treaties = space.query("SELECT * FROM treaty_results WHERE model = 'contagion' AND level IS NULL")
        self.treaties = {(row["treaty"], row["metric"]): row for row in treaties}
        self.forecasts = {row["line"]: row for row in space.query("SELECT * FROM forecasts")}
        latest = space.query(f"SELECT * FROM annual_layers WHERE year = {LATEST_YEAR}")
        self.latest_losses = {(row["line"], row["layer"]): row["loss"] for row in latest}
        means = space.query("SELECT * FROM risk_measures WHERE model = 'contagion' AND layer = 0 AND measure = 'mean'")
        (self.total,) = [row for row in means if row["scope"] == "total"]
        self._warnings = space.query("SELECT line, code FROM findings WHERE level <> 'info'")

    def warnings(self, line: Line) -> set[str]:
        return {row["code"] for row in self._warnings if row["line"] == line.name}


def _judge(case: Case, book: Book, published: Published) -> Verdict:
    """A finding can stand in for the figures of its own line, but never for the book's total."""
    total = _compare_total(book, published)
    comparisons = [total]
    outcomes = {"recovered" if total.agrees else "wrong"}
    for line in case.lines:
        of_line = list(_compare_line(line, book, published)) if line.in_book else []
        comparisons += of_line
        if not all(each.agrees for each in of_line):
            outcomes.add("named" if case.naming_codes(line) & published.warnings(line) else "wrong")
    worst = next(outcome for outcome in ("wrong", "named", "recovered") if outcome in outcomes)
    warnings = frozenset(code for line in case.lines for code in published.warnings(line))
    return Verdict(case, worst, tuple(comparisons), warnings)


def _compare_total(book: Book, published: Published) -> Comparison:
    """The total must be that of the open lines, whose own means are each compared with the truth.

    That leaves only the simulation's error, so one closed line shows even in a book of many.
    """
    open_lines = sum(published.layer_means.get((line.name, 0), 0) for line in book.lines if line.in_book)
    return Comparison("the book's mean", published.total["value"], Truth(open_lines, published.total["standard_error"]))


def has_known_forecast(line: Line) -> bool:
    """An index lifts a threshold beyond the latest year's, where the truth is not tabulated."""
    return not (line.threshold and line.inflation)


def _forecast_and_truth(line: Line, book: Book, published: Published) -> tuple[float | None, Truth]:
    """A stated exposure ends in the latest year, and is held. Other growth goes on, and so does inflation.

    A forecast leans on the latest years, so it errs by as much as the last of them would alone.
    """
    growth = 1.0 if line.exposure == "stated" else 1 + line.growth
    next_year = line.latest_count * growth * claim_moment(line, GROUND_UP, scale=1 + line.inflation)
    last_year_alone = expected_loss(
        replace(line, first_year=line.years_counted[-1], exposure="stated", index="stated"), book.delivery, GROUND_UP
    )
    all_years = expected_loss(line, book.delivery, GROUND_UP)
    error = hypot(last_year_alone.standard_error, all_years.standard_error)
    return published.forecasts.get(line.name, {}).get("expected_loss"), Truth(next_year, error)


def _compare_line(line: Line, book: Book, published: Published) -> Iterator[Comparison]:
    layers = [GROUND_UP, *pairwise(line.boundaries)]
    for number, layer in enumerate(layers):
        mean = published.layer_means.get((line.name, number))
        yield Comparison(f"the mean of layer {number}", mean, expected_loss(line, book.delivery, layer))

    if has_known_forecast(line):
        yield Comparison("the forecast", *_forecast_and_truth(line, book, published))

    price = published.treaties.get((line.name, "expected_loss"), {})
    truth = expected_loss(line, book.delivery, TREATY_LAYER)
    with_simulation = Truth(truth.value, hypot(truth.standard_error, price.get("standard_error", 0)))
    yield Comparison("the treaty's expected loss", price.get("value"), with_simulation)

    burn = published.treaties.get((line.name, "burning_cost"), {})
    truth = expected_loss(line, book.delivery, TREATY_LAYER, years_weigh_alike=True)
    yield Comparison("the treaty's burning cost", burn.get("value"), truth)

    if line.develops and line.years_counted[-1] == LATEST_YEAR:
        claims = draw_claims(line, book)
        for number, layer in enumerate(layers):
            loss = published.latest_losses.get((line.name, number))
            yield Comparison(f"the latest year's ultimate in layer {number}", loss, latest_ultimate(claims, layer))
