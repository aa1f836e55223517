"""Ours: steady growth in counts and claim sizes, to fit in place of an exposure or an index, or to warn of."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from commonshock.model.errors import CannotFit
from commonshock.model.experience.credibility import count_weights
from commonshock.model.experience.yearly import Groups, Yearly
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.roots import rising_root

FEWEST_YEARS = 4
# A trend, or a last year that falls short, is reported if chance gives it less often than this,
CHANCE = 0.01
# and if it comes to this share: over all the years, or of the last.
MATERIAL = 0.1
# A trend and the years' weights have settled after so many turns.
REWEIGHTINGS = 5


@dataclass(frozen=True)
class _Line:
    """A weighted least-squares line, through its centre."""

    time: float
    level: float
    slope: float
    residual_variance: float
    weight: float
    time_squares: float
    freedom: int

    @classmethod
    def through(cls, times: Floats, values: Floats, weights: Floats, sloped: bool = True) -> "_Line":
        time, level = (float(np.average(each, weights=weights)) for each in (times, values))
        squares = float((weights * (times - time) ** 2).sum()) if sloped else math.inf
        slope = float((weights * (times - time) * values).sum()) / squares
        residuals, freedom = values - level - slope * (times - time), len(times) - 1 - sloped
        variance = max(float((weights * residuals**2).sum()) / freedom, 1e-24)
        return cls(time, level, slope, variance, float(weights.sum()), squares, freedom)

    @property
    def is_sloped(self) -> bool:
        t = abs(self.slope) / math.sqrt(self.residual_variance / self.time_squares)
        return bool(2 * special.stdtr(self.freedom, -t) < CHANCE)


def count_growth(counts: Floats, exposures: Floats | float = 1.0, times: Floats | None = None) -> float:
    """The growth a year, in logarithms, that leaves the counts over their exposures level.

    Years are weighted by their credibility, which itself depends on the growth, so the two are found in turn.
    """
    rates = counts / exposures
    times = np.arange(len(rates), dtype=float) if times is None else times
    growth = _levelling_growth(rates, times, np.ones(len(rates))) if len(rates) >= FEWEST_YEARS else None
    if growth is None:
        raise CannotFit(f"a trend in the counts needs {FEWEST_YEARS} years, and claims in both halves of them")
    for _ in range(REWEIGHTINGS):
        weights = count_weights(counts, exposures * np.exp(growth * (times - times.mean())))
        growth = _levelling_growth(rates, times, weights) or growth
    return growth


def _levelling_growth(rates: Floats, times: Floats, weights: Floats) -> float | None:
    """None unless there are claims on both sides of the years' centre."""
    times = times - np.average(times, weights=weights)
    if not (rates[times < 0].any() and rates[times > 0].any()):
        return None
    reach = 100 / float(np.ptp(times))  # further out, the exponentials would overflow when they are squared
    return rising_root(lambda k: -float((weights * times * rates * np.exp(-k * times)).sum()), (-reach,), (reach,))


def size_growth(logs: Groups) -> float:
    """The growth a year of the mean logarithm, which one large claim hardly moves."""
    return _size_line(logs).slope


def refitted(yearly: Yearly, without: int) -> tuple[float, float]:
    """The factors on one year's expected count and claim size, once the fitted trends have not seen that year."""
    rest, times = yearly.without(without), np.delete(np.arange(len(yearly), dtype=float), without)
    counts = sizes = 0.0
    if yearly.trends.counts:
        counts = count_growth(rest.counts, rest.exposures, times)
        counts *= without - np.average(times, weights=rest.count_weights)
    if yearly.trends.sizes:
        sizes = _size_line(rest.logs, times).slope * (without - np.average(times, weights=rest.counts))
    return math.exp(counts), math.exp(sizes)


def count_trend(yearly: Yearly) -> float | None:
    """The change a year, as a share, where there is one to report. Likewise `size_trend`."""
    if len(yearly) < FEWEST_YEARS:
        return None
    line = _Line.through(np.arange(len(yearly), dtype=float), _log_rates(yearly), yearly.count_weights)
    return _reported(line, len(yearly))


def size_trend(yearly: Yearly) -> float | None:
    try:
        return _reported(_size_line(yearly.logs), len(yearly))
    except CannotFit:
        return None


def count_gap(yearly: Yearly) -> float:
    """The share by which the last year's count is above what the other years predict, or below it if negative.

    It is 0 where the gap is small, or chance explains it. Likewise `size_gap`, of the typical claim.
    """
    noise = 1 / (yearly.summary.mean_count * yearly.exposures[-1])
    return _last_gap(np.arange(len(yearly), dtype=float), _log_rates(yearly), yearly.count_weights, noise)


def size_gap(yearly: Yearly) -> float:
    logs = yearly.logs
    try:
        noise, seen = logs.within / max(logs.counts[-1], 1), np.flatnonzero(logs.counts)
        return _last_gap(seen.astype(float), logs.means[seen], _weights(logs), noise) if logs.counts[-1] else 0.0
    except CannotFit:
        return 0.0


def _log_rates(yearly: Yearly) -> Floats:
    return np.log((yearly.counts + 0.5) / yearly.exposures)


def _size_line(logs: Groups, times: Floats | None = None) -> _Line:
    seen = np.flatnonzero(logs.counts)
    if len(seen) < FEWEST_YEARS:
        raise CannotFit(f"a trend in the claims' sizes needs claims in {FEWEST_YEARS} years")
    return _Line.through(seen.astype(float) if times is None else times[seen], logs.means[seen], _weights(logs))


def _weights(logs: Groups) -> Floats:
    """A year's mean varies by the shock, which is the same for all, and by its own few claims."""
    seen = np.flatnonzero(logs.counts)
    counts, within = logs.counts[seen], logs.within
    rough = _Line.through(seen.astype(float), logs.means[seen], counts)
    return 1 / (max((rough.residual_variance - within) / counts.mean(), 1e-12) + within / counts)


def _reported(line: _Line, years: int) -> float | None:
    return math.expm1(line.slope) if line.is_sloped and abs(line.slope) * (years - 1) > MATERIAL else None


def _last_gap(times: Floats, values: Floats, weights: Floats, least_variance: float) -> float:
    if len(times) <= FEWEST_YEARS:
        return 0.0
    line = _Line.through(times[:-1], values[:-1], weights[:-1])
    if not line.is_sloped:
        line = _Line.through(times[:-1], values[:-1], weights[:-1], sloped=False)
    gap = values[-1] - line.level - line.slope * (times[-1] - line.time)
    spread = 1 / weights[-1] + 1 / line.weight + (times[-1] - line.time) ** 2 / line.time_squares
    chance = special.stdtr(line.freedom, -abs(gap) / math.sqrt(max(line.residual_variance * spread, least_variance)))
    return math.expm1(gap) if chance < CHANCE and abs(math.expm1(gap)) > MATERIAL else 0.0
