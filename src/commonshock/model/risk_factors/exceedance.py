"""Joint exceedance: how often two lines are both above their own VaR."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.risk import Measure, Outcomes

YEARS_IN_A_WORD = 64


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
    """The share of years in which two lines are both above their VaR, by level, line and line.

    On the diagonal is the share in which one line is.
    """
    years = len(losses[0])
    # A year is a bit, so a pair of lines costs one AND for a whole word of years.
    words = math.ceil(years / YEARS_IN_A_WORD)
    above = np.zeros((len(levels), len(losses), words), dtype=np.uint64)
    for line, line_losses in enumerate(losses):
        outcomes = Outcomes(line_losses)
        for place, level in enumerate(levels):
            var = cast(float, outcomes.of(Measure("var", level)).value)
            bits = np.packbits(line_losses > var)
            above[place, line].view(np.uint8)[: len(bits)] = bits

    both_above = np.empty((len(levels), len(losses), len(losses)))
    for place, at_level in enumerate(above):
        for line, line_bits in enumerate(at_level):
            both_above[place, line] = np.bitwise_count(at_level & line_bits).sum(axis=1)
    return both_above / years
