"""Joint exceedance: how often two lines are both above their own VaR."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.risk import Measure, Outcomes


def joint_exceedance(losses: Sequence[Floats], levels: Sequence[float]) -> Floats:
    """The shares of years, by level, line and line. On the diagonal is each line's own."""
    years = len(losses[0])
    # A year is a bit, so a pair of lines costs one AND for every 64 years.
    above = np.zeros((len(levels), len(losses), -(-years // 64)), dtype=np.uint64)
    for line, each in enumerate(losses):
        outcomes = Outcomes(each)
        for place, level in enumerate(levels):
            bits = np.packbits(each > cast(float, outcomes.of(Measure("var", level)).value))
            above[place, line].view(np.uint8)[: len(bits)] = bits
    return np.array([[np.bitwise_count(lines & line).sum(axis=1) for line in lines] for lines in above]) / years
