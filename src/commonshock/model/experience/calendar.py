"""Which days a run of loss dates covers, and so which of its years are complete. Ours, not the papers'.

A part year or a false zero multiplies c, so a year counts only where the dates show it whole.
"""

import math
from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from commonshock.model.numerics.arrays import Counts

# A stretch without claims is implausible if it should have held this many: a Poisson chance of 1%.
IMPLAUSIBLE = math.log(100)
# The same for chances of one in ten thousand, and of one in a million.
VERY_IMPLAUSIBLE = 2 * IMPLAUSIBLE
ALL_BUT_IMPOSSIBLE = 3 * IMPLAUSIBLE
# However high the rate, a weekend and the holidays can be without claims.
GRACE_DAYS = 7
DAYS_A_YEAR = 365.25
LONGEST_YEAR_DAYS = 366
QUARTER_DAYS = 92
# At each end, one claim in this many may be a stray, and two always may.
CLAIMS_PER_STRAY = 100
STRAYS_ALWAYS_POSSIBLE = 2
# A stray lies beyond a gap of over so many days, which should have held so many claims.
STRAY_GAP_DAYS = 90
STRAY_GAP_CLAIMS = 50


@dataclass(frozen=True)
class Calendar:
    """Years that end with `end_month`, each named for the calendar year in which it ends."""

    end_month: int = 12

    def year_of(self, day: int) -> int:
        """Days are ordinals, as `date.toordinal` gives them."""
        when = date.fromordinal(day)
        return when.year + 1 if when.month > self.end_month else when.year

    def last_day(self, year: int) -> int:
        year = min(year, date.max.year)
        if year < date.min.year:
            return 0
        _, days_in_month = monthrange(year, self.end_month)
        return date(year, self.end_month, days_in_month).toordinal()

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

    def in_year(self, year: int, calendar: Calendar) -> Self:
        return self.between(calendar.first_day(year), calendar.last_day(year))

    def without_strays(self) -> Self:
        """Less the few dates that lie far from all the rest, as a mistyped year does.

        Far means a gap of over 90 days that is twice any among the rest and should have held 50 claims.
        """
        most_strays = max(STRAYS_ALWAYS_POSSIBLE, self.total // CLAIMS_PER_STRAY)
        claims_so_far = np.cumsum(self.counts)
        # The bulk is what is left without that many claims at each end. These are indices into `days`.
        bulk_start = int(np.searchsorted(claims_so_far, most_strays, side="right"))
        bulk_end = int(np.searchsorted(claims_so_far, self.total - most_strays))
        if bulk_end <= bulk_start:
            return self
        bulk = self.between(int(self.days[bulk_start]), int(self.days[bulk_end]))
        gaps = np.diff(self.days)
        longest_usual_gap = max(STRAY_GAP_DAYS, 2 * gaps[bulk_start:bulk_end].max(), STRAY_GAP_CLAIMS / bulk.rate)
        before_far_gaps = np.flatnonzero(gaps > longest_usual_gap).tolist()
        start = max((index + 1 for index in before_far_gaps if index < bulk_start), default=0)
        end = min((index for index in before_far_gaps if index >= bulk_end), default=len(self) - 1)
        return self.between(int(self.days[start]), int(self.days[end]))

    def starts_whole(self, calendar: Calendar) -> bool:
        """Whether the gap before the first loss is one that a fully covered year could have."""
        gap, *other_gaps = self.start_gaps(calendar)
        return self._is_plausible(gap, other_gaps)

    def ends_whole(self, calendar: Calendar) -> bool:
        """The same for the gap after the last loss."""
        *other_gaps, gap = self.end_gaps(calendar)
        return self._is_plausible(gap, other_gaps)

    def start_gaps(self, calendar: Calendar) -> list[int]:
        """For each year with claims, the days before its first."""
        return [losses.first - calendar.first_day(year) for year, losses in self._by_year(calendar).items()]

    def end_gaps(self, calendar: Calendar) -> list[int]:
        """For each year with claims, the days after its last."""
        return [calendar.last_day(year) - losses.last for year, losses in self._by_year(calendar).items()]

    def _by_year(self, calendar: Calendar) -> dict[int, Self]:
        years = range(calendar.year_of(self.first), calendar.year_of(self.last) + 1)
        every_year = {year: self.in_year(year, calendar) for year in years}
        return {year: losses for year, losses in every_year.items() if losses}

    def _is_plausible(self, gap: int, other_gaps: list[int]) -> bool:
        # A seasonal peril, or dates rounded to the month, leave a like gap every year.
        usual_gap = float(np.median(other_gaps)) if len(other_gaps) >= 2 else 0.0
        return gap <= usual_gap + max(GRACE_DAYS, IMPLAUSIBLE / self.rate)


def common_years(*spans: range) -> range:
    """The years that all these spans have. It is empty if there are none."""
    return range(max(span.start for span in spans), min(span.stop for span in spans))
