"""Ours: does a simulated VaR or TVaR agree with the FFT's, given its sampling error?"""

import math

from commonshock.model.analytic.fft import LEVELS, AggregateDistribution
from commonshock.model.portfolio.risk import Estimate, Measure
from commonshock.model.simulation.check import STANDARD_ERRORS

# What the grid and the banded engine may each be off by.
NUMERICAL = 0.005
YEARS_CAPPED = 10


def check_tail(exact: AggregateDistribution, measure: Measure, found: Estimate, years: int) -> tuple[float, bool]:
    """The FFT's value, and whether the simulated one agrees with it. Raises `GridError` where the FFT cannot tell."""
    level, simulated = measure.level, found.value or 0.0
    if measure.name == "var":
        # The share of the years that are below a quantile is binomial, whatever the tail.
        reach = STANDARD_ERRORS * math.sqrt(level * (1 - level) / years)
        value, least = exact.var(level), exact.var(level - reach) if level - reach > LEVELS[0] else 0.0
        most = exact.var(level + reach) if level + reach < LEVELS[1] else math.inf
    else:
        # A sample usually lacks the rarest years, and its own error does not show it. So cap those for the lower bound.
        far = max(min(1 - YEARS_CAPPED / years, 0.9999), level)
        error = math.inf if found.standard_error is None else STANDARD_ERRORS * found.standard_error
        value = exact.tvar(level)
        least, most = value - (exact.tvar(far) - exact.var(far)) * (1 - far) / (1 - level) - error, value + error
    return value, least - 2 * NUMERICAL * value <= simulated <= most + 2 * NUMERICAL * value
