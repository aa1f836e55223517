"""Ours: whether a line's claims have clearly stopped, as when it was closed or given another code."""

import math
from datetime import date

import numpy as np

from commonshock.model.coverage import Calendar, LossDays

# A line that goes on has so long a silence less often than this.
CHANCE = 0.001
# With fewer claims a year, late reports can leave the latest year empty, and it takes two empty years.
BUSY = 30
# From this many years on, the first and last are left out of the line's rate, since they may be part years.
YEARS_TO_TRIM = 5


def stopped_on(reported: LossDays, calendar: Calendar, last_year: int) -> date | None:
    """The day of the line's last claim, if its silence from then to the end of `last_year` is not chance.

    The counts are taken as negative binomial, so a line whose claims come in storms may be silent for longer.
    """
    claims = reported.without_strays()
    active = range(calendar.year_of(claims.first), calendar.year_of(claims.last) + 1)
    silent_years = last_year - active[-1]
    counts = np.array([claims.in_year(year, calendar).total for year in active])
    longest_pause = int(np.diff(np.flatnonzero(counts)).max(initial=1)) - 1
    if len(counts) >= YEARS_TO_TRIM and counts[1:-1].any():
        counts = counts[1:-1]
    mean = float(counts.mean())
    if silent_years <= longest_pause or (silent_years == 1 and mean < BUSY):
        return None
    dispersion = max((float(counts.var()) - mean) / mean**2, 1e-9)
    chance_of_empty_year = math.exp(-math.log1p(dispersion * mean) / dispersion)
    return date.fromordinal(claims.last) if chance_of_empty_year**silent_years < CHANCE else None
