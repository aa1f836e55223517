"""Ours: steady growth in counts and claim sizes, to fit in place of an exposure or an index, or to warn of."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from commonshock.model.errors import CannotFit
from commonshock.model.experience.credibility import count_weights
from commonshock.model.experience.yearly import Yearly, YearlyMoments
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.roots import rising_root

FEWEST_YEARS = 4
# A trend, or a last year that falls short, is reported if chance gives it less often than this,
CHANCE = 0.01
# and if it comes to this share: over all the years, or of the last.
MATERIAL = 0.1
# A trend and the years' weights have settled after so many turns.
REWEIGHTINGS = 5
# It is added to each count, so that a year without claims has a logarithm.
HALF_A_CLAIM = 0.5
# No growth is sought beyond this over all the years, in logarithms: the exponentials would overflow when squared.
_MOST_LOG_GROWTH = 100
# These stand in for 0, by which one cannot divide.
_LEAST_RESIDUAL_VARIANCE = 1e-24
_LEAST_SHOCK_VARIANCE = 1e-12


class TrendMultipliers(NamedTuple):
    on_count: float
    on_size: float


@dataclass(frozen=True)
class _Regression:
    """A weighted least-squares line, through the weighted means of the times and the values."""

    mean_time: float
    mean_value: float
    slope: float
    residual_variance: float
    total_weight: float
    time_squares: float
    """Σw(t - t̄)². It is infinite for a level line, whose slope is then exactly 0."""
    freedom: int

    @classmethod
    def through(cls, times: Floats, values: Floats, weights: Floats, sloped: bool = True) -> Self:
        mean_time = float(np.average(times, weights=weights))
        mean_value = float(np.average(values, weights=weights))
        centred_times = times - mean_time
        time_squares = float((weights * centred_times**2).sum()) if sloped else math.inf
        slope = float((weights * centred_times * values).sum()) / time_squares
        residuals = values - mean_value - slope * centred_times
        freedom = len(times) - (2 if sloped else 1)
        variance = max(float((weights * residuals**2).sum()) / freedom, _LEAST_RESIDUAL_VARIANCE)
        return cls(mean_time, mean_value, slope, variance, float(weights.sum()), time_squares, freedom)

    @property
    def slope_is_significant(self) -> bool:
        """By Student's t, two-sided."""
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
    """The k for which Σw(t - t̄) · rate · exp(-k(t - t̄)) is 0. None unless there are claims on both sides of t̄."""
    times = times - np.average(times, weights=weights)
    if not (rates[times < 0].any() and rates[times > 0].any()):
        return None

    def falling_tilt(growth: float) -> float:
        return -float((weights * times * rates * np.exp(-growth * times)).sum())

    most_growth = _MOST_LOG_GROWTH / float(np.ptp(times))
    return rising_root(falling_tilt, (-most_growth,), (most_growth,))


def size_growth(logs: YearlyMoments) -> float:
    """The growth a year of the mean logarithm, which one large claim hardly moves."""
    return _size_regression(logs).slope


def refitted_trends(yearly: Yearly, without: int) -> TrendMultipliers:
    """How one year's expected count and claim size change, once the fitted trends have not seen that year."""
    rest = yearly.without(without)
    times = np.delete(np.arange(len(yearly), dtype=float), without)
    on_count = on_size = 1.0
    if yearly.trends.counts:
        growth = count_growth(rest.counts, rest.exposures, times)
        on_count = math.exp(growth * (without - np.average(times, weights=rest.count_weights)))
    if yearly.trends.sizes:
        growth = _size_regression(rest.logs, times).slope
        on_size = math.exp(growth * (without - np.average(times, weights=rest.counts)))
    return TrendMultipliers(on_count, on_size)


def count_trend(yearly: Yearly) -> float | None:
    """The change a year in the counts, as a share, where there is one to report."""
    if len(yearly) < FEWEST_YEARS:
        return None
    regression = _Regression.through(np.arange(len(yearly), dtype=float), _log_rates(yearly), yearly.count_weights)
    return _reportable_growth(regression, len(yearly))


def size_trend(yearly: Yearly) -> float | None:
    """The change a year in the typical claim, as a share, where there is one to report."""
    try:
        return _reportable_growth(_size_regression(yearly.logs), len(yearly))
    except CannotFit:
        return None


def count_gap(yearly: Yearly) -> float:
    """The share by which the last year's count is above what the other years predict, or below it if negative.

    It is 0 where the gap is small, or chance explains it.
    """
    poisson_noise = 1 / (yearly.summary.mean_count * yearly.exposures[-1])
    return _last_gap(np.arange(len(yearly), dtype=float), _log_rates(yearly), yearly.count_weights, poisson_noise)


def size_gap(yearly: Yearly) -> float:
    """As `count_gap`, for the last year's typical claim."""
    logs = yearly.logs
    if not logs.counts[-1]:
        return 0.0
    with_claims = np.flatnonzero(logs.counts)
    try:
        noise = logs.within_variance / logs.counts[-1]
        return _last_gap(with_claims.astype(float), logs.means[with_claims], _size_weights(logs), noise)
    except CannotFit:
        return 0.0


def _log_rates(yearly: Yearly) -> Floats:
    return np.log((yearly.counts + HALF_A_CLAIM) / yearly.exposures)


def _size_regression(logs: YearlyMoments, times: Floats | None = None) -> _Regression:
    """Through the mean logarithms of the years with claims. By default the years are consecutive."""
    with_claims = np.flatnonzero(logs.counts)
    if len(with_claims) < FEWEST_YEARS:
        raise CannotFit(f"a trend in the claims' sizes needs claims in {FEWEST_YEARS} years")
    times = with_claims.astype(float) if times is None else times[with_claims]
    return _Regression.through(times, logs.means[with_claims], _size_weights(logs))


def _size_weights(logs: YearlyMoments) -> Floats:
    """For each year with claims. Its mean varies by the shock, which is the same for all, and by its own few claims."""
    with_claims = np.flatnonzero(logs.counts)
    counts = logs.counts[with_claims]
    within = logs.within_variance
    by_counts = _Regression.through(with_claims.astype(float), logs.means[with_claims], counts)
    shock_variance = max((by_counts.residual_variance - within) / counts.mean(), _LEAST_SHOCK_VARIANCE)
    return 1 / (shock_variance + within / counts)


def _reportable_growth(regression: _Regression, years: int) -> float | None:
    is_material = abs(regression.slope) * (years - 1) > MATERIAL
    return math.expm1(regression.slope) if regression.slope_is_significant and is_material else None


def _last_gap(times: Floats, logs: Floats, weights: Floats, least_variance: float) -> float:
    """The last value against its prediction from the others: by their line if it is significant, or else their mean."""
    if len(times) <= FEWEST_YEARS:
        return 0.0
    others = _Regression.through(times[:-1], logs[:-1], weights[:-1])
    if not others.slope_is_significant:
        others = _Regression.through(times[:-1], logs[:-1], weights[:-1], sloped=False)
    years_ahead = times[-1] - others.mean_time
    log_gap = logs[-1] - others.mean_value - others.slope * years_ahead

    # The gap varies with the last year itself, with the others' mean, and with their slope.
    relative_variance = 1 / weights[-1] + 1 / others.total_weight + years_ahead**2 / others.time_squares
    standard_error = math.sqrt(max(others.residual_variance * relative_variance, least_variance))
    chance = special.stdtr(others.freedom, -abs(log_gap) / standard_error)
    gap = math.expm1(log_gap)
    return gap if chance < CHANCE and abs(gap) > MATERIAL else 0.0
