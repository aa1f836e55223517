"""Each model's joint years are simulated once, a line at a time, and handed to all that is computed from them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from commonshock.model.decisions.appraisal import Appraiser
from commonshock.model.decisions.scenarios import BaseYears
from commonshock.model.portfolio.book import Book
from commonshock.model.portfolio.capital import BookRisk, LineRisks, exceedance_curve, total_risk
from commonshock.model.portfolio.joint import LineYears, Reordering, YearsConsumer, hand_out
from commonshock.model.treaties.programme import TreatyAccumulator
from commonshock.model_catalogue import (
    BOOK_MODELS,
    COMMON_SHOCK,
    CONTAGION,
    FORECAST,
    FORECAST_AS_KNOWN,
    RISK_FACTOR,
    Model,
)
from commonshock.store.tables.rows import Row
from commonshock.tasks.decisions.programmes import programme_results
from commonshock.tasks.decisions.scenarios import scenario_results
from commonshock.tasks.lines.occurrences import occurrence_rows
from commonshock.tasks.portfolio import capital
from commonshock.tasks.portfolio.correlations import by_shared_shocks, correlations
from commonshock.tasks.portfolio.plan import PortfolioPlan
from commonshock.tasks.portfolio.tail_checks import tail_checks
from commonshock.tasks.risk_factors.tails import factor_allocation, joint_exceedances
from commonshock.tasks.runtime.results import StageResult, together
from commonshock.tasks.runtime.stage import stage
from commonshock.tasks.treaties.prices import treaty_results
from commonshock.tasks.treaties.sensitivity import sensitivity


class _BookUnderModel:
    """Consumes the joint years in the order that one model gives them."""

    def __init__(self, plan: PortfolioPlan, model: Model) -> None:
        self.model = model
        years = plan.config.study.iterations
        programme = plan.treaties.programme
        self.book = Book(years, plan.layers_of_the_total)
        self.treaties = TreatyAccumulator(programme, years) if programme.contracts else None

    def add(self, years: LineYears) -> None:
        self.book.add(years)
        if self.treaties:
            self.treaties.add(years)


@dataclass(frozen=True)
class SimulatedModel(StageResult):
    risks: Mapping[Model, BookRisk]


@stage
def simulate_portfolio(plan: PortfolioPlan) -> StageResult:
    config, sharing = plan.config, plan.book.sharing
    years = config.study.iterations
    simulated = [_with_any_decisions(plan, model) for model in BOOK_MODELS]
    risks = {model: risk for each in simulated for model, risk in each.risks.items()}

    of_capital = StageResult(
        rows=[*capital.capital_rows(risks), *_capital_steps(plan, risks)],
        findings=list(capital.missing_values(risks, config.portfolio, years)),
    )
    lines = plan.lines_under(CONTAGION)
    checks = [
        tail_checks(name, marginal, risks[CONTAGION].lines[name][0], years)
        for name, marginal in sharing.marginals(lines).items()
    ]
    return together(*simulated, of_capital, *checks, sensitivity(plan.treaties, lines, sharing, config))


def _capital_steps(plan: PortfolioPlan, risks: Mapping[Model, BookRisk]) -> Iterator[Row]:
    """The one step that is no published model needs only the total of its years."""
    if not plan.book.lines:
        return
    totals = {model: risk.ground_up for model, risk in risks.items()}
    totals[FORECAST_AS_KNOWN] = totals[FORECAST]
    if plan.lines_under(FORECAST_AS_KNOWN) != plan.lines_under(FORECAST):
        book = Book(plan.config.study.iterations)
        hand_out(plan.years(FORECAST_AS_KNOWN), [book])
        (totals[FORECAST_AS_KNOWN],) = total_risk(book, capital.measures_of(plan.config.portfolio))
    yield from capital.step_rows(totals)


def _with_any_decisions(plan: PortfolioPlan, model: Model) -> SimulatedModel:
    """Scenarios and programmes take the headline model's years."""
    if model != plan.config.study.headline_model:
        return simulate_model(plan, model, plan.years(model))
    years, measure = plan.config.study.iterations, plan.headline_measure
    base = BaseYears(plan.treaties.programme.ceded, measure, years)
    appraiser = Appraiser(plan.programmes.every_contract, years, measure, plan.config.portfolio.cost_of_capital)
    consumers: list[YearsConsumer] = [base] if plan.scenarios.stresses else []
    if plan.programmes.candidates:
        consumers.append(appraiser)
    simulated = simulate_model(plan, model, plan.years(model), {model: consumers})
    return simulated.publishing(
        simulated,
        scenario_results(plan.scenarios, base, model, plan.stressed_years),
        programme_results(plan.programmes, appraiser, model),
    )


def simulate_model(
    plan: PortfolioPlan,
    model: Model,
    years: Iterable[LineYears],
    others: Mapping[Model, Sequence[YearsConsumer]] | None = None,
) -> SimulatedModel:
    """The results of one model's years, which any `others` get too.

    The risk factor model has no years of its own: it takes the contagion model's, in another order.
    """
    others = others or {}
    line_risks = LineRisks(plan.layers, capital.measures_of(plan.config.portfolio))
    books = [_BookUnderModel(plan, model)]
    consumers: list[YearsConsumer] = [line_risks, *books, *others.get(model, ())]
    if plan.risk_factors and model == CONTAGION:
        by_risk_factors = _BookUnderModel(plan, RISK_FACTOR)
        books.append(by_risk_factors)
        consumers.append(Reordering(plan.risk_factors.reorder, [by_risk_factors, *others.get(RISK_FACTOR, ())]))
    hand_out(years, consumers)

    risks = {each.model: BookRisk.of(each.book, line_risks) for each in books}
    results = [result for each in books for result in _results(plan, each, risks[each.model])]
    return SimulatedModel(risks).publishing(*results)


def _occurrences(plan: PortfolioPlan, model: Model, book: Book) -> Iterator[Row]:
    annual_losses = dict(zip(book.names, book.losses, strict=True))
    for name, line in plan.lines_under(CONTAGION if model == RISK_FACTOR else model).items():
        annual = exceedance_curve(annual_losses[name])
        yield from occurrence_rows(name, model, line, len(book.total), annual, plan.cache)


def _results(plan: PortfolioPlan, simulated: _BookUnderModel, risk: BookRisk) -> Iterator[StageResult]:
    model, book = simulated.model, simulated.book
    levels = plan.config.portfolio.tail_levels
    yield StageResult(rows=list(capital.book_rows(model, book, risk)))
    yield StageResult(rows=list(_occurrences(plan, model, book)))
    if simulated.treaties:
        yield treaty_results(plan.treaties, simulated.treaties, model, levels)
    if model == CONTAGION:
        analytic = by_shared_shocks(plan.lines_under(model), plan.book.sharing)
        yield correlations(COMMON_SHOCK, book, plan.book.histories, analytic)
        if plan.risk_factors:
            yield joint_exceedances(COMMON_SHOCK, book, levels)
    if model == RISK_FACTOR and plan.risk_factors:
        yield correlations(model.name, book, plan.book.histories, plan.risk_factors.analytic_correlation)
        yield joint_exceedances(model.name, book, levels)
        yield factor_allocation(plan.risk_factors, book, levels)
