"""Ours: how many claims in a few days are more than chance would give a line.

Ordinary claims come unevenly too: in a bad year, in winter, on weekdays. So the yardstick is a busy stretch of the
line's busiest year, once that year's events are taken out of it.
"""

import math

import numpy as np
from scipy import special

from commonshock.model.experience.calendar import DAYS_A_YEAR, LossDays
from commonshock.model.numerics.arrays import Floats

# The chance that a line without events shows one, in all its years together.
FALSE_ALARM = 0.001
# However thin the line, an event has so many claims.
FEWEST_IN_ANY_EVENT = 5
# A busy stretch is this quantile of a year's windows, less what Poisson noise adds to that quantile.
BUSY_QUANTILE = 0.9
QUANTILE_OF_YEARS = 0.6
# The variance of what else moves the rate from window to window, relative to its square.
UNEVENNESS = 0.02


def fewest_claims(losses: LossDays, window_days: int) -> int:
    """The least number of claims in a window that the line's own rate would hardly ever give."""
    usual = losses.without_strays()
    inside = losses.between(usual.first, usual.last)
    daily = np.bincount(inside.days - inside.first, inside.counts).astype(float)
    years = np.array_split(daily, math.ceil(len(daily) / DAYS_A_YEAR))
    chance = FALSE_ALARM / len(daily)
    means = np.array([_ordinary_daily_mean(year, chance) * window_days for year in years])
    busy = np.array([_busy_mean(year, window_days) for year in years])
    # Seasons and weekdays come every year. The long aftermath of one catastrophe does not.
    peak_ratios = np.divide(busy, means, out=np.ones_like(means), where=means > 0)
    usual_peak = max(float(np.quantile(peak_ratios, QUANTILE_OF_YEARS, method="higher")), 1.0)
    return max(_too_many(float(means.max()) * usual_peak, chance), FEWEST_IN_ANY_EVENT)


def _ordinary_daily_mean(daily: Floats, chance: float) -> float:
    """Of one year, without the days that have too many claims for the mean of the others."""
    while (is_ordinary := daily < _too_many(daily.mean(), chance)).any() and not is_ordinary.all():
        daily = daily[is_ordinary]
    return float(daily.mean())


def _busy_mean(daily: Floats, window_days: int) -> float:
    """The mean number of claims in a window, in a busy stretch of one year."""
    windows = np.convolve(daily, np.ones(window_days), mode="same")
    busy = float(np.quantile(windows, BUSY_QUANTILE))
    return busy - float(special.ndtri(BUSY_QUANTILE)) * math.sqrt(busy)


def _too_many(mean: float, chance: float) -> int:
    """The least count that a negative binomial with this mean reaches with no more than this chance."""
    counts = np.arange(1, math.ceil(4 * mean) + 40)
    at_least = special.betainc(counts, 1 / UNEVENNESS, UNEVENNESS * mean / (1 + UNEVENNESS * mean))
    return int(counts[min(int(np.count_nonzero(at_least > chance)), len(counts) - 1)])
