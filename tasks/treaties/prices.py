"""One model's treaty prices, and the book's gross, ceded and net losses, as rows."""

import math
from collections.abc import Iterator, Sequence

from commonshock.findings import Finding
from commonshock.findings.treaties import (
    TreatyBookIncomplete,
    TreatyErrorsIncomplete,
    TreatyInfiniteMean,
    TreatyInfiniteVariance,
    TreatyMetricMissing,
    TreatyNeverAttaches,
    TreatyWithoutLoading,
)
from commonshock.model.portfolio.risk import Measure, Outcomes
from commonshock.model.treaties.metrics import NONE, Loading, Metric
from commonshock.model.treaties.programme import TreatyAccumulator, TreatyPrice
from commonshock.model_catalogue import Model
from commonshock.store.tables.rows import Row
from commonshock.store.tables.treaties import TreatyBook, TreatyResult, TreatySectionRow
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.treaties.plan import TreatyPlan


def treaty_results(plan: TreatyPlan, years: TreatyAccumulator, model: Model, levels: Sequence[float]) -> StageResult:
    rows: list[Row] = []
    findings: list[Finding] = []
    for price in years.prices(levels):
        rows += _price_rows(plan, price, model)
        findings += price_findings(price)
    book_rows = list(_book_rows(years, model, levels))
    if any(row.standard_error is None for row in book_rows):
        findings.append(TreatyBookIncomplete())
    return StageResult(rows=[*rows, *book_rows], findings=findings)


def _price_rows(plan: TreatyPlan, price: TreatyPrice, model: Model) -> Iterator[Row]:
    treaty = price.contract.name
    costs = plan.burning_costs.get(treaty)
    burning_cost = Metric("burning_cost", costs.under(model) if costs else NONE)
    for metric in (*price.metrics, burning_cost):
        yield TreatyResult(
            treaty=treaty, model=model.name, metric=metric.name, level=metric.level, **metric.estimate._asdict()
        )
    for section, metrics in price.sections.items():
        for metric in metrics:
            yield TreatySectionRow(
                treaty=treaty, section=section, model=model.name, metric=metric.name, **metric.estimate._asdict()
            )


def _book_rows(years: TreatyAccumulator, model: Model, levels: Sequence[float]) -> Iterator[TreatyBook]:
    measures = [Measure("mean"), Measure("sd"), *(Measure(name, level) for name in ("var", "tvar") for level in levels)]
    for basis, book in years.book().items():
        outcomes = Outcomes(book.losses, book.tail_index)
        for measure in measures:
            estimate = outcomes.of(measure)
            yield TreatyBook(
                model=model.name, basis=basis, measure=measure.name, level=measure.level or None, **estimate._asdict()
            )


def price_findings(price: TreatyPrice) -> Iterator[Finding]:
    """Why values are NULL, or 0 for want of years. They name no model, so that each is published once."""
    treaty, pricing = price.contract.name, price.contract.pricing
    found = {metric.name: metric.estimate for metric in price.metrics}
    if found["attachment_probability"].value == 0:
        yield TreatyNeverAttaches(treaty=treaty)
    if price.tail_index <= 1:
        yield TreatyInfiniteMean(treaty=treaty)
    elif price.tail_index <= 2:
        yield TreatyInfiniteVariance(treaty=treaty)
    elif any(metric.estimate.value is not None and metric.estimate.standard_error is None for metric in price.metrics):
        yield TreatyErrorsIncomplete(treaty=treaty)
    if pricing.loading == Loading():
        yield TreatyWithoutLoading(treaty=treaty)

    if math.isinf(pricing.reinsurer_limit):
        yield TreatyMetricMissing(treaty=treaty, reason="no loss on line, since it has no limit")
    if found["expected_reinstatement_premium"] == NONE:
        yield TreatyMetricMissing(treaty=treaty, reason="no reinstatement premium, since no premium is stated")
    capital = found.get("tvar_capital", NONE).value
    if capital is not None and capital <= 0:
        yield TreatyMetricMissing(treaty=treaty, reason="no RoRAC where even its worst years need no capital")
    if found.get("pv_premium", NONE).value == 0:
        yield TreatyMetricMissing(treaty=treaty, reason="no expected deficit where it earns no premium")
