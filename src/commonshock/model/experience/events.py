"""Ours: how many claims in a few days are more than chance would give a line.

Ordinary claims come unevenly too: in a bad year, in a season, on weekdays, on a date that stands for an unknown one.
So a window is judged against the largest of three means: its year's, that of the weeks around it, and that of the same
dates in the line's other years. With 100 claims a year, all three are about 0.8 in three days, and an event needs 10.
"""

import math
from datetime import date

import numpy as np
import scipy
from scipy import special

from commonshock.model.experience.calendar import LossDays
from commonshock.model.numerics.arrays import Counts, Floats

# The chance that an ordinary window is taken for an event: about once in 15,000 years.
FALSE_ALARM = 2e-7
# However thin the line, an event has so many claims.
FEWEST_IN_ANY_EVENT = 5
# The weeks around a window are so many windows long. Their mean is this quantile, less what Poisson noise adds to it.
WINDOWS_AROUND, BUSY_QUANTILE = 15, 0.7
FEWEST_YEARS_TO_RECUR = 3
# With fewer empty days than this, their share says little of the mean.
LEAST_EMPTY_SHARE = 0.3
# The variance of what else moves the rate from window to window, relative to its square.
UNEVENNESS = 0.02
# Means are rounded up to steps of this much in their logarithm, so that few are worked out.
MEAN_STEP = 0.02


def fewest_claims(losses: LossDays, window_days: int) -> Counts:
    """For the window that begins on each of the days: the least number of claims that it would hardly ever have."""
    usual = losses.without_strays()
    inside = losses.between(usual.first, usual.last)
    daily = np.bincount(inside.days - inside.first, inside.counts).astype(float)
    days = np.datetime64(date.fromordinal(inside.first)) + np.arange(len(daily))
    windows = np.convolve(daily, np.ones(window_days))[window_days - 1 :]

    of_year = window_days * _yearly_means(daily, days.astype("datetime64[Y]").astype(np.int64))
    busy = scipy.ndimage.percentile_filter(windows, 100 * BUSY_QUANTILE, size=WINDOWS_AROUND * window_days)
    of_weeks = busy - special.ndtri(BUSY_QUANTILE) * np.sqrt(busy)
    # A day's date in the year is a number such as 3 * 31 + 14.
    months = days.astype("datetime64[M]")
    dates = months.astype(np.int64) % 12 * 31 + (days - months).astype(np.int64)
    scales = np.maximum(of_year, 1)
    of_date = scales * _usual_multiples(windows / scales, dates)

    means = np.maximum.reduce([of_year, of_weeks, of_date, np.full(len(daily), FALSE_ALARM)])
    steps, places = np.unique(np.ceil(np.log(means) / MEAN_STEP), return_inverse=True)
    by_day = np.array([_too_many(float(np.exp(step * MEAN_STEP))) for step in steps])[places]
    return np.maximum(by_day[np.clip(losses.days - inside.first, 0, len(daily) - 1)], FEWEST_IN_ANY_EVENT)


def _yearly_means(daily: Floats, years: Counts) -> Floats:
    """For each day, the mean of its year's days, without those that have too many claims for the mean of the others."""
    means = np.empty(len(daily))
    for year in np.unique(years):
        ordinary = daily[years == year]
        while ordinary.max() >= _too_many(ordinary.mean()):
            ordinary = ordinary[ordinary < _too_many(ordinary.mean())]
        # Small events swell that mean, and hardly touch the share of empty days, which is exp(-mean) without them.
        empty_share = float(np.mean(ordinary == 0))
        by_empty_days = -math.log(empty_share) if empty_share >= LEAST_EMPTY_SHARE else math.inf
        means[years == year] = min(float(ordinary.mean()), by_empty_days)
    return means


def _usual_multiples(multiples: Floats, dates: Counts) -> Floats:
    """For each day, the multiple that its date reaches in more than half of the years; 0 with too few years."""
    usual = np.zeros(len(multiples))
    for each in np.unique(dates):
        in_years = np.sort(multiples[dates == each])
        if len(in_years) >= FEWEST_YEARS_TO_RECUR:
            usual[dates == each] = in_years[(len(in_years) - 1) // 2]
    return usual


def _too_many(mean: float) -> int:
    """The least count that a negative binomial with this mean reaches with no more than the chance of a false alarm."""
    chance_of_a_success = 1 / (1 + UNEVENNESS * max(mean, FALSE_ALARM))
    return int(np.ceil(special.nbdtrik(1 - FALSE_ALARM, 1 / UNEVENNESS, chance_of_a_success))) + 1
