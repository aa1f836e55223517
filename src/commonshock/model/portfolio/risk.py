"""Risk measures of simulated years, with their standard errors.

TVaR, Wang's and proportional hazards are spectral: each weights the sorted years by a distorted chance of exceeding.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from commonshock.model.numerics.arrays import Floats

SPECTRAL = ("tvar", "wang", "proportional_hazards")
# With fewer years beyond a level, the years themselves cannot tell how uncertain its figures are.
FEWEST_BEYOND = 5


class Estimate(NamedTuple):
    """What does not exist is None."""

    value: float | None
    standard_error: float | None


@dataclass(frozen=True)
class Measure:
    name: str
    """mean, sd, var, or one of `SPECTRAL`."""
    level: float = 0.0
    """A probability for var and tvar, Wang's shift, or the exponent of proportional hazards."""

    def distorted(self, exceeding: Floats) -> Floats:
        match self.name:
            case "tvar":
                return np.minimum(exceeding / (1 - self.level), 1.0)
            case "wang":
                return special.ndtr(special.ndtri(exceeding) + self.level)
            case "proportional_hazards":
                return exceeding**self.level
        raise ValueError(f"{self.name} is not a spectral measure")

    @property
    def tail_indices(self) -> tuple[float, float]:
        """The tail indices above which it exists, and above which its standard error does."""
        if self.name == "proportional_hazards":
            return 1 / self.level, 1 / (self.level - 0.5) if self.level > 0.5 else math.inf
        return {"var": (0, 0), "sd": (2, 4)}.get(self.name, (1, 2))


@lru_cache(maxsize=8)
def rank_weights(measure: Measure, years: int) -> Floats:
    """What a spectral measure gives to each of the sorted years."""
    return -np.diff(measure.distorted(np.arange(years, -1, -1) / years))


class Outcomes:
    """Equally likely annual losses. `tail_index` is the order from which the model's moments are infinite.

    A sample has every moment, but where the model has none, the sample's estimates nothing.
    """

    def __init__(self, sample: Floats, tail_index: float = math.inf) -> None:
        self._sorted, self._tail_index = np.sort(sample), tail_index

    def of(self, measure: Measure) -> Estimate:
        for_value, for_error = measure.tail_indices
        if not self._tail_index > for_value:
            return Estimate(None, None)
        rule = {"mean": self._mean, "sd": self._sd, "var": self._var, "tvar": self._tvar}
        with np.errstate(over="ignore", invalid="ignore"):  # only in an error that does not exist
            value, error = rule.get(measure.name, self._spectral)(measure)
        too_far = measure.name in ("var", "tvar") and len(self._sorted) * (1 - measure.level) < FEWEST_BEYOND - 1e-9
        return Estimate(float(value), float(error) if self._tail_index > for_error and not too_far else None)

    @cached_property
    def _variance(self) -> float:
        return float(self._sorted.var(ddof=1))

    def _mean(self, measure: Measure) -> tuple[float, float]:
        return self._sorted.mean(), math.sqrt(self._variance / len(self._sorted))

    def _sd(self, measure: Measure) -> tuple[float, float]:
        sd = math.sqrt(self._variance)
        squares = ((self._sorted - self._sorted.mean()) / (sd or 1.0)) ** 2
        return sd, sd * squares.std() / (2 * math.sqrt(len(squares)))

    def _place(self, level: float) -> int:
        """Of the least loss that this share of the years does not exceed."""
        return max(math.ceil(len(self._sorted) * level - 1e-7) - 1, 0)

    def _var(self, measure: Measure) -> tuple[float, float]:
        # The number of years below the true quantile is binomial; the sorted years turn its error into money.
        losses, place = self._sorted, self._place(measure.level)
        places = math.sqrt(len(losses) * measure.level * (1 - measure.level))
        low, high = max(place - math.ceil(2 * places), 0), min(place + math.ceil(2 * places), len(losses) - 1)
        return losses[place], places * (losses[high] - losses[low]) / (high - low)

    def _tvar(self, measure: Measure) -> tuple[float, float]:
        # VaR plus the scaled mean excess over it is the mean of the worst years, also where there are ties.
        years, place, share = len(self._sorted), self._place(measure.level), 1 - measure.level
        excess = self._sorted[place:] - self._sorted[place]
        mean = excess.sum() / years
        return self._sorted[place] + mean / share, np.sqrt((excess @ excess / years - mean**2) / years) / share

    def _spectral(self, measure: Measure) -> tuple[float, float]:
        weights = rank_weights(measure, len(self._sorted))
        # A year's influence is the weighted length of the gaps below it.
        influence = np.cumsum(weights[1:] * np.diff(self._sorted))
        return float(weights @ self._sorted), influence.std() * math.sqrt(len(weights))
