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
# The variance of what else moves the rate from window to window, relative to its square.
UNEVENNESS = 0.02


def fewest_claims(losses: LossDays, window_days: int) -> int:
    """The least number of claims in a window that the line's own rate would hardly ever give."""
    usual = losses.without_strays()
    inside = losses.between(usual.first, usual.last)
    daily = np.bincount(inside.days - inside.first, inside.counts).astype(float)
    years = np.array_split(daily, math.ceil(len(daily) / DAYS_A_YEAR))
    chance = FALSE_ALARM / len(daily)
    busiest = max(_ordinary_mean(year, window_days, chance) for year in years)
    return max(_too_many(busiest, chance), FEWEST_IN_ANY_EVENT)


def _ordinary_mean(daily: Floats, window_days: int, chance: float) -> float:
    """The mean number of claims in a window of one year, in a busy stretch without events."""
    ordinary = daily
    while (is_ordinary := ordinary < _too_many(ordinary.mean(), chance)).any() and not is_ordinary.all():
        ordinary = ordinary[is_ordinary]
    windows = np.convolve(daily, np.ones(window_days), mode="same")
    busy = float(np.quantile(windows, BUSY_QUANTILE))
    return max(float(ordinary.mean()) * window_days, busy - special.ndtri(BUSY_QUANTILE) * math.sqrt(busy))


def _too_many(mean: float, chance: float) -> int:
    """The least count that a negative binomial with this mean reaches with no more than this chance."""
    counts = np.arange(1, math.ceil(4 * mean) + 40)
    at_least = special.betainc(counts, 1 / UNEVENNESS, UNEVENNESS * mean / (1 + UNEVENNESS * mean))
    return int(counts[min(int(np.count_nonzero(at_least > chance)), len(counts) - 1)])
