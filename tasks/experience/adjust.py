"""A line's adjustments as its settings give them, and as they are published."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from commonshock.errors import ConfigError, DataError
from commonshock.model.errors import CannotFit
from commonshock.model.experience.adjustments import Adjustments
from commonshock.model.experience.chain_ladder import at_ages
from commonshock.model.experience.yearly import Trends
from commonshock.model.numerics.arrays import Floats
from commonshock.names import listed
from commonshock.settings.adjustments import TREND, ByYear
from commonshock.settings.line import LineSettings
from commonshock.store.tables import Adjustment
from commonshock.tasks.experience.complete_years import Valuation

# The keys of `LineSettings.adjustments`.
EXPOSURE, INDEX, COUNTS, AMOUNTS = "exposure", "index", "development.counts", "development.amounts"
# A priced exposure of more than this many times the last year's, or less than its inverse, is in the wrong unit.
LARGEST_MULTIPLE = 10


@dataclass(frozen=True)
class AdjustedLine:
    """One line while its adjustments are being completed. Those that are not known yet are 1."""

    name: str
    settings: LineSettings
    adjustments: Adjustments
    trend_failures: Mapping[str, str] = field(default_factory=dict)

    @property
    def years(self) -> range:
        return self.adjustments.years

    @property
    def threshold(self) -> float:
        return self.adjustments.restated_threshold(self.settings.threshold)

    @property
    def development(self) -> dict[str, Floats]:
        """The factors to ultimate, by their keys."""
        return {COUNTS: self.adjustments.count_development, AMOUNTS: self.adjustments.amount_development}

    def method(self, key: str) -> str | None:
        return method_of(self.settings, key)

    def with_trend(self, key: str, fitted: Callable[[Adjustments], Adjustments]) -> Self:
        """A trend that cannot be fitted costs the line its calibration, and not the run."""
        try:
            return replace(self, adjustments=fitted(self.adjustments))
        except CannotFit as reason:
            # A multiple of a volume that was not found is not applied.
            unscaled = replace(self.adjustments, priced_exposure=1.0) if key == EXPOSURE else self.adjustments
            return replace(self, adjustments=unscaled, trend_failures={**self.trend_failures, key: str(reason)})


def method_of(settings: LineSettings, key: str) -> str | None:
    """How an adjustment is derived from the claims, if it is."""
    adjustment = settings.adjustments.get(key)
    return adjustment.method if adjustment else None


def fitted_trends(settings: LineSettings) -> Trends:
    return Trends(counts=method_of(settings, EXPOSURE) == TREND, sizes=method_of(settings, INDEX) == TREND)


def year_reached(adjustment: ByYear | None, book_year: int) -> int | None:
    """The latest year up to the book's for which an exposure or an index has a value. A trend has one for any."""
    if not adjustment:
        return None
    return max(year for year in adjustment.values or [book_year] if year <= book_year)


def last_stated_year(adjustment: ByYear | None) -> int:
    """0 where no values are stated."""
    return max(adjustment.values) if adjustment and adjustment.values else 0


def is_plausible_multiple(multiple: float) -> bool:
    return 1 / LARGEST_MULTIPLE <= multiple <= LARGEST_MULTIPLE


def stated_adjustments(
    name: str, settings: LineSettings, years: range, book_year: int, valuation: Valuation
) -> AdjustedLine:
    """All but the trends and the chain ladder, which need the claims."""
    stated = {}
    for key, adjustment in settings.adjustments.items():
        if adjustment.by_age:
            stated[key] = _by_age(f"line.{name}.{key}", adjustment.by_age, years, valuation)
        elif adjustment.values is not None:
            stated[key] = _by_year(name, key, adjustment, years)
    _require_multiple_with_trend(name, settings)

    level = np.ones(len(years))
    count_development = stated.get(COUNTS, level)
    adjustments = Adjustments(
        years,
        book_year,
        exposure=stated.get(EXPOSURE, level),
        index=stated.get(INDEX, level),
        count_development=count_development,
        amount_development=stated.get(AMOUNTS, count_development),
        priced_exposure=settings.priced_exposure or _value_reached(settings.exposure, book_year),
        priced_index=_value_reached(settings.index, book_year),
    )
    return AdjustedLine(name, settings, adjustments)


def adjustment_rows(line: AdjustedLine) -> Iterator[Adjustment]:
    adjustments = line.adjustments
    values = {EXPOSURE: adjustments.exposure, INDEX: adjustments.index} | line.development
    applied = {EXPOSURE: adjustments.priced_exposure / adjustments.exposure, INDEX: adjustments.inflation}
    applied |= line.development
    given = line.settings.adjustments
    if COUNTS in given and AMOUNTS not in given:  # the totals then grow as the counts do
        given = given | {AMOUNTS: given[COUNTS]}
    for key, adjustment in given.items():
        if key in line.trend_failures:
            continue
        for year, value, factor in zip(line.years, values[key], applied[key], strict=True):
            yield Adjustment(
                line=line.name,
                year=year,
                adjustment=key,
                basis=adjustment.basis,
                value=value,
                factor=factor,
                file=adjustment.file,
            )


def _value_reached(adjustment: ByYear | None, book_year: int) -> float:
    year = year_reached(adjustment, book_year)
    return adjustment.values[year] if year and adjustment and adjustment.values else 1.0


def _require_multiple_with_trend(name: str, settings: LineSettings) -> None:
    multiple = settings.priced_exposure
    if fitted_trends(settings).counts and multiple and not is_plausible_multiple(multiple):
        raise ConfigError(
            f'line.{name}.priced_exposure is {multiple:,.10g}. With exposure = "trend" it is a multiple of the last '
            f"year's volume, so the line would be {multiple:,.10g} times its size.\n"
            f"Give a multiple from {1 / LARGEST_MULTIPLE:g} to {LARGEST_MULTIPLE}, such as 1.1 for 10% more; "
            "or state the exposure of each year."
        )


def _by_age(setting: str, by_age: dict[int, float], years: range, valuation: Valuation) -> Floats:
    ages = np.array([valuation.age_of(year) for year in years])
    if ages[-1] < min(by_age):
        raise ConfigError(
            f"{setting} starts at the age of {min(by_age)} months, and {years[-1]} is only {ages[-1]} months old "
            f"on {valuation.day}.\nGive by_age a factor for that age, or set an earlier last_year."
        )
    return at_ages(by_age, ages)


def _by_year(name: str, key: str, stated: ByYear, years: range) -> Floats:
    values = stated.values or {}
    if stated.line and not values:
        raise DataError(
            f'line.{name}.{key}: {stated.file} has no value in a row whose "{stated.line}" is "{name}".\n'
            "Spell the line there as the claims do."
        )
    if missing := [str(year) for year in years if year not in values]:
        refusal = DataError if stated.file else ConfigError
        in_file = f", in {stated.file}," if stated.file else ""
        if_mature = " (1 for a year that is fully developed)" if key in (COUNTS, AMOUNTS) else ""
        raise refusal(
            f"line.{name}.{key}{in_file} has no value for {listed(missing)}.\n"
            f"Give one for each year from {years[0]} to {years[-1]}{if_mature}, or set first_year and last_year."
        )
    return np.array([values[year] for year in years])
