"""Ours: does a simulated VaR or TVaR agree with the FFT's, given its sampling error?"""

import math

from commonshock.model.analytic.fft import LEVELS, AggregateDistribution
from commonshock.model.portfolio.risk import Estimate, Measure
from commonshock.model.simulation.check import STANDARD_ERRORS

# The share by which the FFT's grid and the banded engine may each be off.
NUMERICAL_ERROR = 0.005
# A sample is not expected to show the excess of its worst so many years, nor of any year beyond this level.
YEARS_CAPPED = 10
HIGHEST_CAP_LEVEL = 0.9999


def check_tail(exact: AggregateDistribution, measure: Measure, found: Estimate, years: int) -> tuple[float, bool]:
    """The FFT's value, and whether the simulated one agrees with it. Raises `GridError` where the FFT cannot tell."""
    if measure.name == "var":
        value = exact.var(measure.level)
        least, most = _var_range(exact, measure.level, years)
    else:
        value = exact.tvar(measure.level)
        error = math.inf if found.standard_error is None else STANDARD_ERRORS * found.standard_error
        least = value - _tvar_of_rarest_years(exact, measure.level, years) - error
        most = value + error
    allowance = 2 * NUMERICAL_ERROR * value
    simulated = found.value or 0.0
    return value, least - allowance <= simulated <= most + allowance


def _var_range(exact: AggregateDistribution, level: float, years: int) -> tuple[float, float]:
    """Where a simulated VaR may lie. The share of years that are below a quantile is binomial, whatever the tail."""
    lowest_level, highest_level = LEVELS
    reach = STANDARD_ERRORS * math.sqrt(level * (1 - level) / years)
    least = exact.var(level - reach) if level - reach > lowest_level else 0.0
    most = exact.var(level + reach) if level + reach < highest_level else math.inf
    return least, most


def _tvar_of_rarest_years(exact: AggregateDistribution, level: float, years: int) -> float:
    """What TVaR loses if the rarest years are capped. A sample usually lacks them, which its error does not show."""
    cap_level = min(1 - YEARS_CAPPED / years, HIGHEST_CAP_LEVEL)
    cap_level = max(cap_level, level)
    mean_excess = exact.tvar(cap_level) - exact.var(cap_level)
    return mean_excess * (1 - cap_level) / (1 - level)
