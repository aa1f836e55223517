"""Layer boundaries for a line that states none: round quantiles, and an unlimited top layer."""

import math
from collections.abc import Iterable

import numpy as np

from commonshock.model.distributions.severity.stand_in import StandIn
from commonshock.model.line import LineModel

LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99)
# A layer that hardly any claim reaches has no observed CV worth comparing.
FEWEST_ABOVE = 5
SIGNIFICANT_DIGITS = 2


def levels_for(claims: int) -> list[float]:
    """Those of the `LEVELS` whose quantile has enough of so many claims above it."""
    rounding = 1e-9
    return [level for level in LEVELS if claims * (1 - level) >= FEWEST_ABOVE - rounding]


def round_boundaries(quantiles: Iterable[float], threshold: float, limit: float) -> tuple[float, ...]:
    """From 0 to infinity, through those rounded quantiles that lie between the threshold and the limit."""
    rounded = {float(f"{quantile:.{SIGNIFICANT_DIGITS}g}") for quantile in quantiles}
    return (0.0, *sorted(edge for edge in rounded if threshold < edge < limit), math.inf)


def boundaries_for(line: LineModel) -> tuple[float, ...]:
    """From the quantiles of a claim without its shock."""
    quantiles = line.threshold + line.severity.isf(1 - np.array(LEVELS))
    return round_boundaries(quantiles, line.threshold, line.limit)


def boundaries_without_claims(line: LineModel) -> tuple[float, ...]:
    """For a stated line. With limited information, nothing is known of the claims below the large ones."""
    boundaries = boundaries_for(line)
    if not isinstance(line.severity, StandIn):
        return boundaries
    large_from = line.severity.tau
    return (0.0, large_from, *(boundary for boundary in boundaries if boundary > large_from))
