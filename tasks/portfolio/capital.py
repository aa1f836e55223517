"""The rows that a book's joint years give: risk measures, allocation, capital and exceedance curves."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from commonshock.findings import Finding
from commonshock.model.layers import Bounds
from commonshock.model.line import MODELS
from commonshock.model.numerics.streams import usable_cores, workers
from commonshock.model.portfolio.book import Book
from commonshock.model.portfolio.joint import LineYears
from commonshock.model.portfolio.risk import FEWEST_BEYOND, SPECTRAL, Estimate, Measure, Outcomes
from commonshock.names import listed
from commonshock.settings.portfolio import Portfolio
from commonshock.store.tables.portfolio import AllocationRow, Capital, Exceedance, RiskMeasure
from commonshock.tasks.runtime.run import Output

TOTAL = "total"
MEAN = Measure("mean")
RETURN_PERIODS = (1.01, 1.05, 1.1, 1.25, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 75, 100, 150, 200, 250, 500, 1000, 2500)
# A level with fewer years beyond it has figures that are noisy, and its TVaR is too low.
COMFORTABLY_BEYOND = 25

# For each layer, from ground-up.
Measured = list[dict[Measure, Estimate]]


def is_thin(level: float, years: int) -> bool:
    return years * (1 - level) < COMFORTABLY_BEYOND - 1e-9


def measures_of(settings: Portfolio) -> list[Measure]:
    levels = {"var": settings.levels, "tvar": settings.levels}
    levels |= {"wang": settings.wang, "proportional_hazards": settings.proportional_hazards}
    return [MEAN, Measure("sd"), *(Measure(name, level) for name, each in levels.items() for level in each)]


def measured(years: LineYears, layers: Sequence[Bounds], measures: Sequence[Measure]) -> Measured:
    def of(bounds: Bounds) -> dict[Measure, Estimate]:
        outcomes = Outcomes(years.losses[bounds], years.tail_index_of(bounds))
        return {measure: outcomes.of(measure) for measure in measures}

    with workers(min(usable_cores(), 4)) as (pool, _):  # each holds a few copies of the years
        return list(pool.map(of, layers))


def measured_total(book: Book, lines: Mapping[str, Measured], measures: Sequence[Measure]) -> Measured:
    if len(book.names) == 1:
        return lines[book.names[0]]
    return measured(
        LineYears(TOTAL, None, book.totals, book.tail_index, book.limited_tail_index), list(book.totals), measures
    )


def book_rows(model: str, book: Book, lines: Mapping[str, Measured], total: Measured) -> Output:
    scopes = {f"{name} (line)" if name == TOTAL else name: each for name, each in lines.items()} | {TOTAL: total}
    rows: Output = [
        RiskMeasure(scope=scope, model=model, layer=layer, measure=m.name, level=m.level or None, **found._asdict())
        for scope, layers in scopes.items()
        for layer, estimates in enumerate(layers)
        for m, found in estimates.items()
    ]
    periods = [period for period in RETURN_PERIODS if len(book.total) >= COMFORTABLY_BEYOND * period]
    losses = np.quantile(book.total, [1 - 1 / period for period in periods], method="inverted_cdf")
    rows += [Exceedance(model=model, return_period=p, loss=loss) for p, loss in zip(periods, losses, strict=True)]
    return [*rows, *_allocation(model, book, lines, total[0])]


def _less(value: float | None, other: float | None) -> float | None:
    return None if value is None or other is None else value - other


def _capital(estimates: Mapping[Measure, Estimate], measure: Measure) -> float | None:
    return _less(estimates[measure].value, estimates[MEAN].value)


def _allocation(
    model: str, book: Book, lines: Mapping[str, Measured], total: Mapping[Measure, Estimate]
) -> Iterator[AllocationRow]:
    for measure in (measure for measure in total if measure.name in SPECTRAL):
        for name, part in zip(book.names, book.allocated(measure), strict=True):
            own = lines[name][0]
            allocated = None if total[measure].value is None else part
            yield AllocationRow(
                line=name,
                model=model,
                measure=measure.name,
                level=measure.level,
                standalone=own[measure].value,
                allocated=allocated,
                diversification=_less(own[measure].value, allocated),
                standalone_capital=_capital(own, measure),
                allocated_capital=_less(allocated, own[MEAN].value),
            )


def capital_rows(lines: Mapping[str, Mapping[str, Measured]], totals: Mapping[str, Measured]) -> Iterator[Capital]:
    """Both arguments are by model."""
    for model, (total, *_) in totals.items():
        for measure in (measure for measure in total if measure.level):
            capital = _capital(total, measure)
            left_out = _less(capital, _capital(totals[MODELS[0]][0], measure))
            alone = [_capital(each[0], measure) for each in lines[model].values()]
            standalone = None if None in alone else sum(filter(None, alone))
            yield Capital(
                model=model,
                measure=measure.name,
                level=measure.level,
                capital=capital,
                left_out=left_out,
                share_left_out=left_out / capital if left_out is not None and capital and capital > 0 else None,
                standalone_capital=standalone,
                diversification=_less(standalone, capital),
            )


def gaps(lines: Mapping[str, Mapping[str, Measured]], settings: Portfolio, years: int) -> Iterator[Finding]:
    """A finding for each reason that leaves a value NULL, or not to be relied on."""
    thin = [level for level in settings.levels if is_thin(level, years)]
    if thin:
        message = (
            f"Fewer than {COMFORTABLY_BEYOND} of the {years:,} joint years lie beyond level {thin[0]:g}, so VaR "
            f"and TVaR are unreliable from there up; with fewer than {FEWEST_BEYOND} they have no standard error. "
            "Raise iterations."
        )
        yield Finding(None, "warning", "few_tail_years", message)
    for name in lines[MODELS[0]]:
        found = [item for model in lines.values() for layer in model[name] for item in layer.items()]
        if absent := dict.fromkeys(m.name for m, each in found if each.value is None):
            message = f"The tail is too heavy for {listed(absent)} to exist. They are NULL, here and in the total."
            yield Finding(name, "warning", "infinite_risk_measure", message)
        unsure = (m for m, each in found if each.value is not None and each.standard_error is None)
        if names := dict.fromkeys(m.name for m in unsure if not (m.name in ("var", "tvar") and m.level in thin)):
            message = (
                f"The tail is too heavy for {listed(names)} to have a standard error, here and in the total. "
                "Such a figure settles slowly, and is more often too low than too high."
            )
            yield Finding(name, "info", "no_standard_error", message)
    if TOTAL in lines[MODELS[0]]:
        message = f'In risk_measures this line is "{TOTAL} (line)", since "{TOTAL}" is the whole book.'
        yield Finding(TOTAL, "info", "line_named_total", message)
