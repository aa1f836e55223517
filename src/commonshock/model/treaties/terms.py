"""The terms of which every treaty is made. Each is a piecewise linear function of one claim, or of a year's total."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from commonshock.model.layers import Bounds
from commonshock.model.numerics.arrays import Floats

# Knots are rounded, so that a layer of 0.2 over 0.1 ends where one over 0.3 begins.
KNOT_DIGITS = 13
# What rounding leaves of a slope such as 1 - 0.3 - 0.7.
FLAT = 1e-12


@dataclass(frozen=True)
class Term:
    """A piecewise linear function that is 0 at 0. Each slope holds from the knot in the same place to the next.

    The layer 200 xs 100 has the knots (0, 100, 300) and the slopes (0, 1, 0).
    """

    knots: tuple[float, ...] = (0.0,)
    slopes: tuple[float, ...] = (0.0,)

    @property
    def pieces(self) -> dict[Bounds, float]:
        """The layers of which it is a weighted sum, each with its weight."""
        bounds = zip(self.knots, (*self.knots[1:], math.inf), strict=True)
        return {layer: slope for layer, slope in zip(bounds, self.slopes, strict=True) if slope}

    @property
    def is_proportional(self) -> bool:
        return len(self.knots) == 1

    @property
    def final_slope(self) -> float:
        """The slope beyond the last knot, which for a proportional term is its share."""
        return self.slopes[-1]

    def __call__(self, amounts: Floats) -> Floats:
        paid = np.zeros(np.shape(amounts))
        for (low, high), slope in self.pieces.items():
            paid += slope * (np.clip(amounts, low, high) - low)
        return paid

    def at(self, amount: float) -> float:
        """What it gives for one amount, which may be infinite."""
        return sum(slope * (min(max(amount, low), high) - low) for (low, high), slope in self.pieces.items())

    def _slope_at(self, amount: float) -> float:
        return self.slopes[bisect_right(self.knots, amount) - 1]

    def __add__(self, other: "Term") -> "Term":
        return _term((*self.knots, *other.knots), lambda x: self._slope_at(x) + other._slope_at(x))

    def __mul__(self, multiplier: float) -> "Term":
        if not multiplier:
            return NOTHING
        return Term(self.knots, tuple(multiplier * slope for slope in self.slopes))

    def then(self, later: "Term") -> "Term":
        """`later`, applied to what this term gives. This one must not fall."""
        if later.is_proportional:
            return self * later.final_slope
        # The result also bends at each amount for which this term gives one of the later one's knots.
        knots = list(self.knots)
        for (low, high), slope in self.pieces.items():
            for knot in later.knots:
                if self.at(low) < knot < self.at(high):
                    knots.append(_rounded(low + (knot - self.at(low)) / slope))
        return _term(knots, lambda x: self._slope_at(x) * later._slope_at(self.at(x)))


NOTHING = Term()
WHOLE = Term(slopes=(1.0,))


def layer(attachment: float = 0.0, limit: float = math.inf) -> Term:
    """Of a claim, an excess of loss. Of a year's total, an aggregate deductible and limit, or a stop loss."""
    if not (0 <= attachment < math.inf and limit > 0):
        raise ValueError(f"a layer needs an attachment of 0 or more and a limit above 0, not {attachment} and {limit}")
    low = _rounded(attachment)
    high = _rounded(attachment + limit)
    return _term((low, high), lambda x: 1.0 if low <= x < high else 0.0)


def share(part: float) -> Term:
    """A quota share."""
    if not 0 < part <= 1:
        raise ValueError(f"a share must be above 0 and at most 1, not {part}")
    return WHOLE * part


def corridor(attachment: float, limit: float, kept: float = 1.0) -> Term:
    """All but a layer, of which the cedant takes back the part `kept`."""
    taken_back = layer(attachment, limit).then(share(kept))
    return WHOLE + taken_back * -1


def reinstated(limit: float, rates: Iterable[float]) -> Term:
    """The cover that a year's loss to the layer reinstates, with each limit weighted by its own rate.

    The reinstatement premium is this, times the premium over the limit.
    """
    term = NOTHING
    for limits_used, rate in enumerate(rates):
        term += layer(limits_used * limit, limit) * rate
    return term


def _rounded(knot: float) -> float:
    return float(f"{knot:.{KNOT_DIGITS}g}")


def _term(knots: Iterable[float], slope_at: Callable[[float], float]) -> Term:
    """The term that can bend only at these knots, and has these slopes between. It keeps those at which it does."""
    edges = sorted({0.0, *knots} - {math.inf})
    beyond_the_last = 2 * edges[-1] + 1
    kept: list[float] = []
    slopes: list[float] = []
    for low, high in pairwise([*edges, beyond_the_last]):
        slope = slope_at((low + high) / 2)
        slope = slope if abs(slope) > FLAT else 0.0
        if not slopes or abs(slope - slopes[-1]) > FLAT:
            kept.append(low)
            slopes.append(slope)
    return Term(tuple(kept), tuple(slopes))
