"""Stretches without claims that a line's own habits do not explain. Ours, not the papers'.

Rates here count days with claims, so that the many claims of one storm weigh as one.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from commonshock.model.experience.calendar import (
    ALL_BUT_IMPOSSIBLE,
    DAYS_A_YEAR,
    GRACE_DAYS,
    VERY_IMPLAUSIBLE,
    Calendar,
    LossDays,
)

# No shorter gap is looked at: it could not be a missing month.
SHORTEST_DAYS = 4 * GRACE_DAYS
# A gap at a year's edge is clear only if it is this many times the longest between any two of the line's claims,
TIMES_THE_LONGEST_PAUSE = 1.5
# and there are this many other years to compare it with.
FEWEST_OTHER_YEARS = 2
HALF_A_YEAR = int(DAYS_A_YEAR / 2)


class EdgeGap(Enum):
    """How odd the gap is between a line's first or last claim and that end of a year, while its sources had claims."""

    ORDINARY = auto()
    DOUBTFUL = auto()
    CLEAR = auto()


class Hole(NamedTuple):
    """The first and last day of a stretch without claims."""

    first: int
    last: int

    @property
    def days(self) -> int:
        return self.last - self.first + 1


def edge_gap(losses: LossDays, year: int, calendar: Calendar, *, at_start: bool, sources_reach: int) -> EdgeGap:
    """Judge the gap at the start of a line's first year, or at the end of its last.

    `sources_reach` is the day of the sources' first loss of any line if `at_start`, and else that of their last.
    """
    in_year = losses.in_year(year, calendar)
    if at_start:
        gap = losses.first - max(sources_reach, calendar.first_day(year))
        days_covered = calendar.last_day(year) - losses.first + 1
    else:
        gap = min(sources_reach, calendar.last_day(year)) - losses.last
        days_covered = losses.last - calendar.first_day(year) + 1
    if not in_year or gap <= SHORTEST_DAYS:
        return EdgeGap.ORDINARY

    other_gaps = losses.start_gaps(calendar)[1:] if at_start else losses.end_gaps(calendar)[:-1]
    is_whole = losses.starts_whole(calendar) if at_start else losses.ends_whole(calendar)
    if is_whole or gap <= max(other_gaps, default=0):
        return EdgeGap.ORDINARY

    # A shock can make the year itself a quiet one.
    rate = min(len(in_year) / days_covered, len(losses) / (losses.last - losses.first + 1))
    is_clear = (
        len(other_gaps) >= FEWEST_OTHER_YEARS
        and gap * rate > VERY_IMPLAUSIBLE
        and gap > TIMES_THE_LONGEST_PAUSE * np.diff(losses.days).max()
    )
    return EdgeGap.CLEAR if is_clear else EdgeGap.DOUBTFUL


def holes(losses: LossDays) -> list[Hole]:
    """The gaps that look like a missing extract.

    Each should have held 14 days with claims, a chance of one in a million, both at the rate of the quieter half
    year beside it and going by the same season of three in four of the other years.
    """
    days = losses.days
    before_long_gaps = np.flatnonzero(np.diff(days) > SHORTEST_DAYS)
    # Where claims come in spells, as floods do, such gaps are a yearly habit and tell nothing.
    if len(before_long_gaps) > (losses.last - losses.first) / DAYS_A_YEAR:
        return []
    gaps = [Hole(int(days[before]) + 1, int(days[before + 1]) - 1) for before in before_long_gaps]
    return [
        gap
        for gap in gaps
        if _expected_by_neighbours(gap, losses) > ALL_BUT_IMPOSSIBLE
        and _expected_by_season(gap, losses) > ALL_BUT_IMPOSSIBLE
    ]


def _expected_by_neighbours(gap: Hole, losses: LossDays) -> float:
    """The days with claims that the gap would have at the rate of the quieter half year beside it."""

    def rate(first: int, last: int) -> float:
        return len(losses.between(first, last)) / (last - first + 1)

    before = rate(max(gap.first - HALF_A_YEAR, losses.first), gap.first - 1)
    after = rate(gap.last + 1, min(gap.last + HALF_A_YEAR, losses.last))
    return gap.days * min(before, after)


def _expected_by_season(gap: Hole, losses: LossDays) -> float:
    """The lower quartile of the days with claims in the same stretch of the other years, or 0 if there are none."""
    years_before = int((gap.first - losses.first) / DAYS_A_YEAR)
    years_after = int((losses.last - gap.last) / DAYS_A_YEAR)
    shifts = np.arange(-years_before, years_after + 1)
    starts = gap.first + np.round(DAYS_A_YEAR * shifts[shifts != 0])
    days_with_claims = np.searchsorted(losses.days, starts + gap.days) - np.searchsorted(losses.days, starts)
    return float(np.quantile(days_with_claims, 0.25)) if days_with_claims.size else 0.0
