"""Joint exceedance: how often two lines are both above their own VaR."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.risk import Measure, Outcomes


@dataclass(frozen=True)
class PairExceedance:
    """How often two lines are both above their own VaR at a level, in so many years."""

    level: float
    years: int
    probability: float
    if_independent: float

    @property
    def standard_error(self) -> float:
        return math.sqrt(self.probability * (1 - self.probability) / self.years)

    @property
    def conditional(self) -> float:
        """The chance that one line is above its VaR, given that the other is."""
        return min(self.probability / (1 - self.level), 1.0)


def pair_exceedance(shares: Floats, first: int, second: int, level: float, years: int) -> PairExceedance:
    """For two lines, by their places in the table that `joint_exceedance` gives for this level."""
    if_independent = shares[first, first] * shares[second, second]
    return PairExceedance(level, years, float(shares[first, second]), float(if_independent))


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
