"""The factors that bring each of a line's years to the last year's prices, to ultimate and to the priced exposure."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from commonshock.errors import ConfigError, DataError
from commonshock.model.arrays import Floats
from commonshock.model.errors import CannotFit
from commonshock.model.experience import Groups, Trends
from commonshock.model.trends import count_growth, size_growth
from commonshock.settings.adjustments import CHAIN_LADDER, TREND
from commonshock.settings.line import Line
from commonshock.store.database import Connection, fetch
from commonshock.store.tables import Adjustment
from commonshock.tasks.development import Ladder

EXPOSURE, INDEX, COUNTS, AMOUNTS = "exposure", "index", "development.counts", "development.amounts"


@dataclass(frozen=True)
class Adjusted:
    """One line's adjustments. `values` has those that are known so far, by their keys in the configuration."""

    name: str
    settings: Line
    years: range
    values: dict[str, Floats] = field(default_factory=dict)
    failure: str | None = None
    """Why a trend that was asked for cannot be fitted."""

    def _of(self, key: str) -> Floats:
        return self.values.get(key, np.ones(len(self.years)))

    @property
    def prices(self) -> Floats:
        return self._of(INDEX)[-1:] / self._of(INDEX)

    @property
    def sizes(self) -> Floats:
        """The part of a total's development that the count's does not explain falls on each claim."""
        return self.values.get(AMOUNTS, self._of(COUNTS)) / self._of(COUNTS)

    @property
    def threshold(self) -> float:
        """A threshold is nominal. Its largest restated value applies to all years, or the counts get a false trend."""
        return self.settings.threshold * float(self.prices.max(initial=1.0))

    @property
    def priced_exposure(self) -> float | None:
        return (self.settings.priced_exposure or float(self.values[EXPOSURE][-1])) if EXPOSURE in self.values else None

    @property
    def exposures(self) -> Floats:
        """A year that is four fifths reported is, for its count, a year of four fifths the exposure."""
        return self._of(EXPOSURE) / (self.priced_exposure or 1.0) / self._of(COUNTS)

    @property
    def trends(self) -> Trends:
        return Trends(self._method(EXPOSURE) == TREND, self._method(INDEX) == TREND)

    def _method(self, key: str) -> str | None:
        adjustment = self.settings.adjustments.get(key)
        return adjustment.method if adjustment else None

    def with_count_trend(self, counts: tuple[int, ...]) -> "Adjusted":
        if not self.trends.counts:
            return self
        try:
            return self._with_trend(EXPOSURE, count_growth(np.array(counts) * self._of(COUNTS)))
        except CannotFit as reason:
            return replace(self, failure=str(reason))

    def with_size_trend(self, connection: Connection, line_id: int) -> "Adjusted":
        if not self.trends.sizes:
            return self
        counts, means, squares = np.zeros((3, len(self.years)))
        for row in fetch(connection, "aggregate/log_sizes", line_id=line_id):
            place = row["year"] - self.years[0]
            counts[place], means[place], squares[place] = row["claims"], row["mean"], row["squares"]
        try:
            return self._with_trend(INDEX, size_growth(Groups(counts, means + np.log(self.sizes), squares)))
        except CannotFit as reason:
            return replace(self, failure=str(reason))

    def _with_trend(self, key: str, growth: float) -> "Adjusted":
        return replace(self, values=self.values | {key: np.exp(growth * np.arange(1 - len(self.years), 1))})

    def rows(self) -> Iterator[Adjustment]:
        factors = {EXPOSURE: (self.priced_exposure or 1.0) / self._of(EXPOSURE), INDEX: self.prices}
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


def stated_adjustments(name: str, settings: Line, years: range, ladder: Ladder | None) -> Adjusted:
    """All but the trends, which need the kept claims."""
    values = {}
    for key, stated in settings.adjustments.items() if years else ():
        if stated.method == CHAIN_LADDER:
            if not (ladder and ladder.is_complete):
                raise DataError(
                    f"line.{name}.development: the chain ladder needs extracts that are all dated, by a column or "
                    "their names, and that span a year or more from a year's end.\n"
                    "Add the earlier extracts, or state the factors."
                )
            values[key] = ladder.counts if key == COUNTS else ladder.amounts
            if not (values[key] > 0).all():
                raise DataError(f"line.{name}.{key}: the chain ladder gives a factor of 0.\nState the factors.")
        elif stated.values is not None:
            if stated.line and not stated.values:
                raise DataError(
                    f'line.{name}.{key}: {stated.file} has no value in a row whose "{stated.line}" is "{name}".\n'
                    "Spell the line there as the claims do."
                )
            if missing := [str(year) for year in years if year not in stated.values]:
                shown = ", ".join(missing[:8]) + (f" and {len(missing) - 8} more" if len(missing) > 8 else "")
                mature = " (1 for a year that is fully developed)" if key in (COUNTS, AMOUNTS) else ""
                raise (DataError if stated.file else ConfigError)(
                    f"line.{name}.{key}{f', in {stated.file},' if stated.file else ''} has no value for {shown}.\n"
                    f"Give one for each year from {years[0]} to {years[-1]}{mature}, or set first_year and last_year."
                )
            values[key] = np.array([stated.values[year] for year in years])
    return Adjusted(name, settings, years, values)
