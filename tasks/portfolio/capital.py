"""The tables of risk measures, allocation, capital and exceedance, and the reasons for what they lack."""

from collections.abc import Iterator, Mapping

from commonshock.findings import Finding
from commonshock.findings.portfolio import FewTailYears, InfiniteRiskMeasure, LineNamedTotal, NoStandardError
from commonshock.model.portfolio.book import Book
from commonshock.model.portfolio.capital import (
    COMFORTABLY_BEYOND,
    MEAN,
    BookRisk,
    RiskFigures,
    capital_of,
    difference,
    exceedance_curve,
    has_few_years_beyond,
)
from commonshock.model.portfolio.risk import FEWEST_BEYOND, Measure
from commonshock.model_catalogue import CAPITAL_STEPS, TRADITIONAL, Model
from commonshock.settings.portfolio import Portfolio
from commonshock.store.tables.portfolio import (
    TOTAL,
    AllocationRow,
    Capital,
    CapitalStep,
    Exceedance,
    RiskMeasure,
    scope_name,
)
from commonshock.store.tables.rows import Row


def measures_of(settings: Portfolio) -> list[Measure]:
    levels = {
        "var": settings.tail_levels,
        "tvar": settings.tail_levels,
        "wang": settings.wang,
        "proportional_hazards": settings.proportional_hazards,
    }
    return [MEAN, Measure("sd"), *(Measure(name, level) for name, own in levels.items() for level in own)]


def book_rows(model: Model, book: Book, risk: BookRisk) -> Iterator[Row]:
    scopes = {scope_name(name): layers for name, layers in risk.lines.items()}
    scopes[TOTAL] = risk.total
    for scope, layers in scopes.items():
        for layer, estimates in enumerate(layers):
            for measure, estimate in estimates.items():
                yield RiskMeasure(
                    scope=scope,
                    model=model.name,
                    layer=layer,
                    measure=measure.name,
                    level=measure.level or None,
                    **estimate._asdict(),
                )
    for return_period, loss in exceedance_curve(book.total).items():
        yield Exceedance(model=model.name, return_period=return_period, loss=loss)
    for allocation in risk.allocations(book):
        yield AllocationRow(
            line=allocation.line,
            model=model.name,
            measure=allocation.measure.name,
            level=allocation.measure.level,
            standalone=allocation.standalone,
            allocated=allocation.allocated,
            diversification=allocation.diversification,
            standalone_capital=allocation.standalone_capital,
            allocated_capital=allocation.allocated_capital,
        )


def capital_rows(risks: Mapping[Model, BookRisk]) -> Iterator[Capital]:
    traditional = risks[TRADITIONAL]
    for model, risk in risks.items():
        for measure in risk.ground_up:
            if measure.level:
                yield Capital(
                    model=model.name,
                    measure=measure.name,
                    level=measure.level,
                    capital=risk.capital(measure),
                    left_out=risk.left_out_by(traditional, measure),
                    share_left_out=risk.share_left_out_by(traditional, measure),
                    standalone_capital=risk.standalone_capital(measure),
                    diversification=risk.diversification(measure),
                )


def step_rows(totals: Mapping[Model, RiskFigures]) -> Iterator[CapitalStep]:
    """`totals` has the measures of the book's ground-up loss, under the model of each step."""
    for measure in totals[TRADITIONAL]:
        if not measure.level:
            continue
        so_far: float | None = 0.0
        for step, (adds, model) in enumerate(CAPITAL_STEPS.items(), start=1):
            risk = totals[model]
            capital = capital_of(risk, measure)
            yield CapitalStep(
                step=step,
                adds=adds,
                measure=measure.name,
                level=measure.level,
                expected_loss=risk[MEAN].value,
                capital=capital,
                change=difference(capital, so_far),
                standard_error=risk[measure].standard_error,
            )
            so_far = capital


def missing_values(risks: Mapping[Model, BookRisk], settings: Portfolio, years: int) -> Iterator[Finding]:
    """A finding for each reason that leaves a value NULL, or not to be relied on."""
    thin_levels = [level for level in settings.tail_levels if has_few_years_beyond(level, years)]
    if thin_levels:
        yield FewTailYears(years=years, tail_level=thin_levels[0], wanted=COMFORTABLY_BEYOND, fewest=FEWEST_BEYOND)
    explained = {Measure(name, level) for name in ("var", "tvar") for level in thin_levels}

    for line in risks[TRADITIONAL].lines:
        estimates = [item for risk in risks.values() for layer in risk.lines[line] for item in layer.items()]
        infinite = [measure.name for measure, estimate in estimates if estimate.value is None]
        without_error = [
            measure.name
            for measure, estimate in estimates
            if estimate.value is not None and estimate.standard_error is None and measure not in explained
        ]
        if infinite:
            yield InfiniteRiskMeasure(line=line, measures=tuple(dict.fromkeys(infinite)))
        if without_error:
            yield NoStandardError(line=line, measures=tuple(dict.fromkeys(without_error)))
        if line == TOTAL:
            yield LineNamedTotal(line=line)
