"""Which days a run of loss dates covers, and so which of its years are complete. Ours, not the papers'.

A part year or a false zero multiplies c, so a year counts only where the dates show it whole.
"""

import calendar
import math
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from commonshock.model.numerics.arrays import Counts

# A stretch without claims is implausible if it should have held this many: a Poisson chance of 1%.
IMPLAUSIBLE = math.log(100)
# However high the rate, a weekend and the holidays can be without claims.
GRACE_DAYS = 7
DAYS_A_YEAR = 365.25
LONGEST_YEAR_DAYS = 366
QUARTER_DAYS = 92


@dataclass(frozen=True)
class Calendar:
    """Years that end with `end_month`, each named for the calendar year in which it ends."""

    end_month: int = 12

    def year_of(self, day: int) -> int:
        """Days are ordinals, as `date.toordinal` gives them."""
        when = date.fromordinal(day)
        return when.year + (when.month > self.end_month)

    def last_day(self, year: int) -> int:
        year = min(year, date.max.year)
        if year < date.min.year:
            return 0
        return date(year, self.end_month, calendar.monthrange(year, self.end_month)[1]).toordinal()

    def first_day(self, year: int) -> int:
        return self.last_day(year - 1) + 1

    def last_complete_year(self, day: int) -> int:
        """The last year that had ended by `day`, give or take the days of grace."""
        year = self.year_of(day)
        return year if self.last_day(year) - day <= GRACE_DAYS else year - 1


@dataclass(frozen=True, eq=False)
class LossDays:
    """The distinct days on which losses fell, in rising order, and the number of claims on each."""

    days: Counts
    counts: Counts

    def __len__(self) -> int:
        return len(self.days)

    @property
    def first(self) -> int:
        return int(self.days[0])

    @property
    def last(self) -> int:
        return int(self.days[-1])

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def rate(self) -> float:
        """Claims a day."""
        return self.total / (self.last - self.first + 1)

    def between(self, first: int, last: int) -> Self:
        part = slice(np.searchsorted(self.days, first), np.searchsorted(self.days, last, side="right"))
        return type(self)(self.days[part], self.counts[part])

    def in_year(self, year: int, years: Calendar) -> Self:
        return self.between(years.first_day(year), years.last_day(year))

    def without_strays(self) -> Self:
        """Less the few dates that lie far from all the rest, as a mistyped year does.

        Far means a gap of over 90 days that is twice any among the rest and should have held 50 claims.
        """
        few = max(2, self.total // 100)
        running = np.cumsum(self.counts)
        low = int(np.searchsorted(running, few, side="right"))
        high = int(np.searchsorted(running, self.total - few))
        if high <= low:
            return self
        gaps = np.diff(self.days)
        bulk = self.between(int(self.days[low]), int(self.days[high]))
        far = np.flatnonzero(gaps > max(90, 2 * gaps[low:high].max(), 50 / bulk.rate))
        start = max((int(gap) + 1 for gap in far if gap < low), default=0)
        end = min((int(gap) for gap in far if gap >= high), default=-1)
        return self.between(int(self.days[start]), int(self.days[end]))

    def starts_whole(self, years: Calendar) -> bool:
        """Whether the gap before the first loss is one that a fully covered year could have."""
        return self._plausible([gap for gap, _ in self.edge_gaps(years)])

    def ends_whole(self, years: Calendar) -> bool:
        return self._plausible([gap for _, gap in reversed(self.edge_gaps(years))])

    def edge_gaps(self, years: Calendar) -> list[tuple[int, int]]:
        """For each year with claims, the days before its first and after its last."""
        gaps = []
        for year in range(years.year_of(self.first), years.year_of(self.last) + 1):
            if losses := self.in_year(year, years):
                gaps.append((losses.first - years.first_day(year), years.last_day(year) - losses.last))
        return gaps

    def _plausible(self, gaps: list[int]) -> bool:
        # A seasonal peril, or dates rounded to the month, leave a like gap every year.
        usual = float(np.median(gaps[1:])) if len(gaps) > 2 else 0.0
        return gaps[0] <= usual + max(GRACE_DAYS, IMPLAUSIBLE / self.rate)
