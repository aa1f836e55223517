"""The plan year, and each line's exposure and prices in it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.findings.adjustments import SeriesBeyondThePlan, SeriesOverruled
from commonshock.model.experience.adjustments import Adjustments
from commonshock.model.forecasting.plan_basis import (
    PlanValue,
    plan_exposure,
    plan_index,
    possible_plan_years,
    trend_growth,
)
from commonshock.model_catalogue import FORECAST
from commonshock.settings.study import StudySettings
from commonshock.tasks.experience.adjust import EXPOSURE, INDEX, fitted_trends, last_stated_year
from commonshock.tasks.experience.line import AggregatedLine


@dataclass(frozen=True)
class Plan:
    year: int | None
    """None where it is not stated, and no line in the book has years to count from."""
    lines: Mapping[str, AggregatedLine]
    findings: tuple[Finding, ...] = ()


def plan(lines: Mapping[str, AggregatedLine], book_year: int, settings: StudySettings) -> Plan:
    """Gives each line in the book its `plan`. `book_year` is the latest year that counts for any of them, or 0."""
    if not book_year:
        return Plan(settings.plan_year, lines)
    year = settings.plan_year or book_year + 1
    _require_possible(year, book_year)
    # A value that only the forecast uses is not in a headline that is another model's.
    last_year_used = year if settings.plan_year or settings.headline == FORECAST.name else book_year

    planned = dict(lines)
    findings: list[Finding] = []
    for name, line in lines.items():
        if not (line.in_book and line.adjustments):
            continue
        exposure = _exposure(line, line.adjustments, year)
        prices = _prices(line, line.adjustments, year)
        basis = replace(line.adjustments, book_year=year, priced_exposure=exposure.value, priced_index=prices.value)
        _require_room_under_limit(line, basis)
        planned[name] = replace(line, plan=basis)
        findings += [finding.about(name) for finding in (*exposure.findings, *prices.findings)]
        findings += _values_not_used(line, book_year, last_year_used, is_stated=bool(settings.plan_year))
    return Plan(year, planned, tuple(findings))


def _require_possible(year: int, book_year: int) -> None:
    possible = possible_plan_years(book_year)
    if year not in possible:
        raise ConfigError(
            f"study.plan_year is {year}, and the claims count up to {book_year}.\n"
            f"Give a year from {possible[0]} to {possible[-1]}, or leave it out for {possible[0]}."
        )


def _exposure(line: AggregatedLine, book: Adjustments, year: int) -> PlanValue:
    """A `priced_exposure` is that of the plan year, and so is a frequency that is stated in full."""
    settings = line.settings
    if not settings.exposure or settings.priced_exposure or "frequency" not in settings.unstated:
        return PlanValue(book.priced_exposure)
    if fitted_trends(settings).counts:
        return PlanValue(math.exp(trend_growth(book.exposure) * (year - book.book_year)))
    return plan_exposure(settings.exposure.values or {}, year)


def _prices(line: AggregatedLine, book: Adjustments, year: int) -> PlanValue:
    """A severity that is stated in full is that of the plan year."""
    settings = line.settings
    if not settings.index or "severity" not in settings.unstated:
        return PlanValue(book.priced_index)
    if fitted_trends(settings).sizes:
        return PlanValue(math.exp(trend_growth(book.index) * (year - book.book_year)))
    return plan_index(settings.index.values or {}, year)


def _require_room_under_limit(line: AggregatedLine, basis: Adjustments) -> None:
    threshold = basis.restated_threshold(line.settings.threshold)
    if threshold >= (line.settings.limit or math.inf):
        raise ConfigError(
            f"line.{line.name}: at the prices of {basis.book_year} the threshold is {threshold:,.6g}, which is not "
            "below the limit.\nSet a later first_year or an earlier plan_year, or check the index."
        )


def _values_not_used(line: AggregatedLine, book_year: int, last_year_used: int, is_stated: bool) -> Iterator[Finding]:
    settings = line.settings
    distribution_of = {INDEX: "severity"} if settings.priced_exposure else {INDEX: "severity", EXPOSURE: "frequency"}
    for key, distribution in distribution_of.items():
        latest = last_stated_year(settings.adjustments.get(key))
        would_reach_the_plan = latest > book_year or (is_stated and key in settings.adjustments)
        if would_reach_the_plan and distribution not in settings.unstated:
            yield SeriesOverruled(line=line.name, key=key, book_year=book_year, distribution=distribution)
        elif latest > last_year_used:
            yield SeriesBeyondThePlan(line=line.name, key=key, latest_year=latest, last_year_used=last_year_used)
