"""Portfolio: each model's joint years are simulated once, and go to the book and to every treaty."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from commonshock.errors import ConfigError
from commonshock.model.layers import GROUND_UP, Bounds, Layers
from commonshock.model.line import MODELS, LineModel
from commonshock.model.portfolio.book import Book
from commonshock.model.portfolio.covariance import exact_correlations
from commonshock.model.portfolio.joint import LineYears, joint_years
from commonshock.model.portfolio.shared_fit import LineHistory
from commonshock.model.portfolio.sharing import Sharing
from commonshock.settings.config import Config
from commonshock.tasks.lines.calibrate import CalibratedLine
from commonshock.tasks.portfolio import capital
from commonshock.tasks.portfolio.correlations import Analytic, correlation_rows
from commonshock.tasks.portfolio.tail_checks import tail_checks
from commonshock.tasks.risk_factors.plan import FactorPlan
from commonshock.tasks.runtime.run import Output
from commonshock.tasks.runtime.stage import stage
from commonshock.tasks.treaties.plan import Programme

CONTAGION, RISK_FACTOR = MODELS[-1], "risk_factor"


@dataclass(frozen=True)
class PortfolioPlan:
    config: Config
    lines: Sequence[CalibratedLine]
    records: Mapping[str, LineHistory]
    sharing: Sharing
    treaties: Programme
    factors: FactorPlan | None

    def models(self, model: str) -> dict[str, LineModel]:
        return {line.line_name: line.calibration.models[model] for line in self.lines}

    @property
    def layers(self) -> dict[str, list[Bounds]]:
        return {line.line_name: Layers(line.boundaries).bounds for line in self.lines}


@stage
def simulate_portfolio(plan: PortfolioPlan) -> Output:
    lines: dict[str, dict[str, capital.Measured]] = {}
    totals: dict[str, capital.Measured] = {}
    output: Output = []
    for model in MODELS:
        output += _simulate(plan, model, lines, totals)
    output += capital.capital_rows(lines, totals)
    output += capital.gaps(lines, plan.config.portfolio, plan.config.study.iterations)
    for name, line in plan.sharing.marginals(plan.models(CONTAGION)).items():
        output += tail_checks(name, line, lines[CONTAGION][name][0], plan.config.study.iterations)
    return output + plan.treaties.sensitivity(plan.sharing)


def _simulate(
    plan: PortfolioPlan, model: str, lines: dict[str, dict[str, capital.Measured]], totals: dict[str, capital.Measured]
) -> Output:
    """The risk factor model has no years of its own: it is the contagion model's, in another order."""
    layers, factors, measures = plan.layers, plan.factors, capital.measures_of(plan.config.portfolio)
    views = [model, RISK_FACTOR] if factors and model == CONTAGION else [model]
    others = list(factors.others()) if factors else []
    distinct = {tuple(each) for each in layers.values()}
    common = distinct.pop() if len(distinct) == 1 and not others else (GROUND_UP,)
    books = {view: Book(plan.config.study.iterations, common) for view in views}
    tallies = {view: plan.treaties.tally(view) for view in views}

    measured = {}
    for years in chain(_joint_years(plan, model), others):
        measured[years.name] = capital.measured(years, layers.get(years.name, [GROUND_UP]), measures)
        for view in views:
            seen = factors.reorder(years) if factors and view == RISK_FACTOR else years
            books[view].add(seen)
            tallies[view].add(seen)

    output: Output = []
    for view, book in books.items():
        lines[view], totals[view] = measured, capital.measured_total(book, measured, measures)
        output += capital.book_rows(view, book, measured, totals[view]) + tallies[view].output()
        if model == CONTAGION:
            name = "common_shock" if view == CONTAGION else view
            output += correlation_rows(name, book, plan.records, _analytic(plan, view))
            output += factors.examine(view, book) if factors else []
    return output


def _joint_years(plan: PortfolioPlan, model: str) -> Iterator[LineYears]:
    study = plan.config.study
    try:
        yield from joint_years(
            plan.models(model),
            {name: [*layers, *plan.treaties.bounds(name)] for name, layers in plan.layers.items()},
            plan.sharing.for_model(model),
            years=study.iterations,
            seed=study.seed,
            engine=study.engine,
        )
    except ArithmeticError as error:
        raise ConfigError(f"The portfolio cannot be simulated: {error}.") from None


def _analytic(plan: PortfolioPlan, view: str) -> Analytic:
    if (factors := plan.factors) and view == RISK_FACTOR:
        return lambda first, second, measure: factors.analytic_correlation(first, second) if measure == "loss" else None
    models = plan.models(CONTAGION)
    exact = exact_correlations(models, plan.sharing) if len(models) > 1 else {"count": {}, "loss": {}}
    # A portfolio that is no line shares no shock.
    return lambda first, second, measure: exact[measure].get((first, second), exact[measure].get((second, first), 0.0))
