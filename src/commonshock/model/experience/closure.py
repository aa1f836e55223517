"""Ours: whether a line's claims have clearly stopped, as when it was closed or given another code."""

import math
from datetime import date

import numpy as np

from commonshock.model.experience.calendar import DAYS_A_YEAR, Calendar, LossDays

# A line that goes on has so long a silence less often than this.
CHANCE = 0.001
# With fewer claims a year, late reports can leave the latest year empty, and it takes two empty years.
BUSY = 30
# From this many years on, the first and last are left out of the line's rate, since they may be part years.
YEARS_TO_TRIM = 5
# A silence in days counts from this length, if it is so many times the line's longest before.
SHORTEST_SILENCE = 90
TIMES_THE_LONGEST = 2
# A dispersion that stands in for 0, by which one cannot divide.
NEARLY_POISSON = 1e-9


def silent_days(reported: LossDays, watched_until: int) -> int:
    """The days from the line's last claim to `watched_until`, or 0 if the line's own habits could explain them."""
    claims = reported.without_strays()
    silence = watched_until - claims.last
    longest_pause = int(np.diff(claims.days).max(initial=0))
    expected_days_with_claims = silence * len(claims) / max(claims.last - claims.first, DAYS_A_YEAR)
    is_long = silence >= max(SHORTEST_SILENCE, TIMES_THE_LONGEST * longest_pause)
    return silence if is_long and math.exp(-expected_days_with_claims) < CHANCE else 0


def stopped_on(reported: LossDays, calendar: Calendar, last_year: int, days_silent: int = 0) -> date | None:
    """The day of the line's last claim, if its silence to the end of `last_year`, or for `days_silent`, is not chance.

    The counts are taken as negative binomial, so a line whose claims come in storms may be silent for longer.
    """
    claims = reported.without_strays()
    active = range(calendar.year_of(claims.first), calendar.year_of(claims.last) + 1)
    silent_years = max(last_year - active[-1], int(days_silent / DAYS_A_YEAR))
    counts = np.array([claims.in_year(year, calendar).total for year in active])
    years_with_claims = np.flatnonzero(counts)
    most_empty_years_before = int(np.diff(years_with_claims).max(initial=1)) - 1
    if len(counts) >= YEARS_TO_TRIM and counts[1:-1].any():
        counts = counts[1:-1]
    mean = float(counts.mean())
    if silent_years <= most_empty_years_before or (silent_years == 1 and mean < BUSY):
        return None
    dispersion = max((float(counts.var()) - mean) / mean**2, NEARLY_POISSON)
    chance_of_empty_year = math.exp(-math.log1p(dispersion * mean) / dispersion)
    return date.fromordinal(claims.last) if chance_of_empty_year**silent_years < CHANCE else None
