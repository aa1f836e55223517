"""The factors that bring each of a line's years to the book's prices, to ultimate and to the priced exposure."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from commonshock.errors import ConfigError, DataError
from commonshock.model.errors import CannotFit
from commonshock.model.experience.chain_ladder import at_ages
from commonshock.model.experience.trends import count_growth, size_growth
from commonshock.model.experience.yearly import Groups, Trends
from commonshock.model.numerics.arrays import Floats
from commonshock.names import listed
from commonshock.settings.adjustments import TREND, ByYear
from commonshock.settings.line import LineSettings
from commonshock.store.tables import Adjustment
from commonshock.tasks.experience.complete_years import Valuation

EXPOSURE, INDEX, COUNTS, AMOUNTS = "exposure", "index", "development.counts", "development.amounts"
# With a trend, priced_exposure is a multiple. Beyond this, or its inverse, it was meant as a volume.
LARGEST_MULTIPLE = 10


@dataclass(frozen=True)
class Adjusted:
    """One line's adjustments. `values` has those that are known so far, by their keys in the configuration."""

    name: str
    settings: LineSettings
    years: range
    book_year: int
    """The year at whose prices and exposure the line is to stand. It may be later than the line's own last."""
    values: dict[str, Floats] = field(default_factory=dict)
    solved_sizes: Floats | None = None
    """The factors on each year's claims, where a threshold or a limit keeps them from following from `values`."""
    failure: str | None = None
    """Why a trend that was asked for cannot be fitted."""

    def of(self, key: str) -> Floats:
        """Each year's value, which is 1 if there is no such adjustment."""
        return self.values.get(key, np.ones(len(self.years)))

    def method(self, key: str) -> str | None:
        adjustment = self.settings.adjustments.get(key)
        return adjustment.method if adjustment else None

    def year_reached(self, key: str) -> int | None:
        """The latest year up to the book's for which the exposure or the index has a value."""
        if not (adjustment := self.settings.adjustments.get(key)):
            return None
        return max(year for year in adjustment.values or [self.book_year] if year <= self.book_year)

    def _value_reached(self, key: str) -> float:
        year, adjustment = self.year_reached(key), self.settings.adjustments.get(key)
        return adjustment.values[year] if year and adjustment and adjustment.values else 1.0

    @property
    def prices(self) -> Floats:
        return self._value_reached(INDEX) / self.of(INDEX)

    @property
    def mean_growth(self) -> Floats:
        """The development of each year's mean claim: the part of its total's that the count's does not explain."""
        return self.values.get(AMOUNTS, self.of(COUNTS)) / self.of(COUNTS)

    @property
    def sizes(self) -> Floats:
        """The development of each claim."""
        return self.mean_growth if self.solved_sizes is None else self.solved_sizes

    @property
    def threshold(self) -> float:
        """A threshold is nominal. Its largest restated value applies to all years, or the counts get a false trend."""
        return self.settings.threshold * float(self.prices.max(initial=1.0))

    @property
    def priced_exposure(self) -> float | None:
        return (self.settings.priced_exposure or self._value_reached(EXPOSURE)) if EXPOSURE in self.values else None

    @property
    def exposures(self) -> Floats:
        """A year that is four fifths reported is, for its count, a year of four fifths the exposure."""
        return self.of(EXPOSURE) / (self.priced_exposure or 1.0) / self.of(COUNTS)

    @property
    def trends(self) -> Trends:
        return Trends(self.method(EXPOSURE) == TREND, self.method(INDEX) == TREND)

    def with_count_trend(self, counts: tuple[int, ...]) -> Self:
        if not self.trends.counts:
            return self
        try:
            return self._with_trend(EXPOSURE, count_growth(np.array(counts, dtype=float), 1 / self.of(COUNTS)))
        except CannotFit as reason:
            return replace(self, failure=str(reason))

    def with_size_trend(self, logs: Groups) -> Self:
        """`logs` are those of the claims as read."""
        try:
            return self._with_trend(INDEX, size_growth(replace(logs, means=logs.means + np.log(self.mean_growth))))
        except CannotFit as reason:
            return replace(self, failure=str(reason))

    def _with_trend(self, key: str, growth: float) -> Self:
        return replace(self, values=self.values | {key: np.exp(growth * (np.array(self.years) - self.book_year))})

    def rows(self) -> Iterator[Adjustment]:
        factors = {EXPOSURE: (self.priced_exposure or 1.0) / self.of(EXPOSURE), INDEX: self.prices}
        given, values = self.settings.adjustments, self.values
        if COUNTS in values and AMOUNTS not in values:  # the totals then grow as the counts do
            given, values = given | {AMOUNTS: given[COUNTS]}, values | {AMOUNTS: values[COUNTS]}
        for key, stated in given.items():
            for place, value in enumerate(values.get(key, ())):
                yield Adjustment(
                    line=self.name,
                    year=self.years[place],
                    adjustment=key,
                    basis=stated.basis,
                    value=value,
                    factor=factors[key][place] if key in factors else value,
                    file=stated.file,
                )


def stated_adjustments(
    name: str, settings: LineSettings, years: range, book_year: int, valuation: Valuation
) -> Adjusted:
    """All but the trends and the chain ladder, which need the claims."""
    values = {}
    for key, stated in settings.adjustments.items():
        if stated.by_age:
            values[key] = _by_age(f"line.{name}.{key}", stated.by_age, years, valuation)
        elif stated.values is not None:
            values[key] = _by_year(name, key, stated, years)
    adjusted = Adjusted(name, settings, years, book_year, values)
    multiple = settings.priced_exposure
    if adjusted.trends.counts and multiple and not 1 / LARGEST_MULTIPLE <= multiple <= LARGEST_MULTIPLE:
        raise ConfigError(
            f'line.{name}.priced_exposure is {multiple:,.10g}. With exposure = "trend" it is a multiple of the last '
            f"year's volume, so the line would be {multiple:,.10g} times its size.\n"
            f"Give a multiple from {1 / LARGEST_MULTIPLE:g} to {LARGEST_MULTIPLE}, such as 1.1 for 10% more; "
            "or state the exposure of each year."
        )
    return adjusted


def _by_age(setting: str, factors: dict[int, float], years: range, valuation: Valuation) -> Floats:
    ages = np.array([valuation.age_of(year) for year in years])
    if ages[-1] < min(factors):
        raise ConfigError(
            f"{setting} starts at the age of {min(factors)} months, and {years[-1]} is only {ages[-1]} months old "
            f"on {valuation.day}.\nGive by_age a factor for that age, or set an earlier last_year."
        )
    return at_ages(factors, ages)


def _by_year(name: str, key: str, stated: ByYear, years: range) -> Floats:
    values = stated.values or {}
    if stated.line and not values:
        raise DataError(
            f'line.{name}.{key}: {stated.file} has no value in a row whose "{stated.line}" is "{name}".\n'
            "Spell the line there as the claims do."
        )
    if missing := [str(year) for year in years if year not in values]:
        mature = " (1 for a year that is fully developed)" if key in (COUNTS, AMOUNTS) else ""
        raise (DataError if stated.file else ConfigError)(
            f"line.{name}.{key}{f', in {stated.file},' if stated.file else ''} has no value for {listed(missing)}.\n"
            f"Give one for each year from {years[0]} to {years[-1]}{mature}, or set first_year and last_year."
        )
    return np.array([values[year] for year in years])
