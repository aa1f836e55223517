"""Layer boundaries for a line that states none: round quantiles, and an unlimited top layer."""

import math
from collections.abc import Iterable

import numpy as np

from commonshock.model.severity import Severity

LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99)
# A layer that hardly any claim reaches has no observed CV worth comparing.
FEWEST_ABOVE = 5


def levels_for(claims: int) -> list[float]:
    return [level for level in LEVELS if claims * (1 - level) >= FEWEST_ABOVE - 1e-9]


def round_boundaries(quantiles: Iterable[float], threshold: float = 0.0) -> tuple[float, ...]:
    rounded = {float(f"{quantile:.2g}") for quantile in quantiles}
    return (0.0, *sorted(edge for edge in rounded if threshold < edge < math.inf), math.inf)


def boundaries_for(severity: Severity, threshold: float = 0.0) -> tuple[float, ...]:
    return round_boundaries(threshold + severity.isf(1 - np.array(LEVELS)), threshold)
