"""Risk measures of simulated years, with their standard errors.

TVaR, Wang's and proportional hazards are spectral: each weights the sorted years by a distorted chance of exceeding.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from commonshock.model.numerics.arrays import Floats

SPECTRAL = ("tvar", "wang", "proportional_hazards")
# With fewer years beyond a level, the years themselves cannot tell how uncertain its figures are.
FEWEST_BEYOND = 5
# A number of years times a level that is this close to a whole number is whole, but for rounding.
PLACE_ROUNDING = 1e-7


class Estimate(NamedTuple):
    """A simulated figure and its sampling error. Either is None where it does not exist."""

    value: float | None
    standard_error: float | None


@dataclass(frozen=True)
class Measure:
    """A measure of the risk in an annual loss."""

    name: str
    """mean, sd, var, or one of `SPECTRAL`."""
    level: float = 0.0
    """A probability for var and tvar, Wang's shift, or the exponent of proportional hazards."""

    def distorted(self, exceeding: Floats) -> Floats:
        """A spectral measure's g(s) of each chance s of exceeding: min(s/(1 - level), 1), Φ(Φ⁻¹(s) + λ) or sʳ."""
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
        match self.name:
            case "var":
                return 0, 0
            case "sd":
                return 2, 4
            case "proportional_hazards":
                for_error = 1 / (self.level - 0.5) if self.level > 0.5 else math.inf
                return 1 / self.level, for_error
        return 1, 2


@lru_cache(maxsize=8)
def rank_weights(measure: Measure, years: int) -> Floats:
    """The weight that a spectral measure gives to each year, from the best to the worst. They add up to 1."""
    exceeding = np.arange(years, -1, -1) / years
    return -np.diff(measure.distorted(exceeding))


def place_of_var(level: float, years: int) -> int:
    """Where, among so many sorted years, the least loss is that this share of them does not exceed."""
    years_within = math.ceil(years * level - PLACE_ROUNDING)
    return max(years_within - 1, 0)


class VarPlaces(NamedTuple):
    """Among sorted years: the place of the VaR, its standard error in places, and those two errors to either side."""

    var: int
    error: float
    low: int
    high: int

    @classmethod
    def of(cls, level: float, years: int) -> Self:
        place = place_of_var(level, years)
        error = math.sqrt(years * level * (1 - level))
        reach = math.ceil(2 * error)
        return cls(place, error, low=max(place - reach, 0), high=min(place + reach, years - 1))

    def gap_in(self, sorted_losses: Floats) -> float:
        """The mean step from one year to the next, around the VaR."""
        return float(sorted_losses[self.high] - sorted_losses[self.low]) / (self.high - self.low)


class Outcomes:
    """Equally likely annual losses. `tail_index` is the order from which the model's moments are infinite.

    A sample has every moment, but where the model has none, the sample's estimates nothing.
    """

    def __init__(self, sample: Floats, tail_index: float = math.inf) -> None:
        self._sorted = np.sort(sample)
        self._tail_index = tail_index

    def of(self, measure: Measure) -> Estimate:
        """The measure of these losses, and its standard error."""
        for_value, for_error = measure.tail_indices
        if not self._tail_index > for_value:
            return Estimate(None, None)
        with np.errstate(over="ignore", invalid="ignore"):  # only in an error that does not exist
            value, error = self._value_and_error(measure)
        has_error = self._tail_index > for_error and not self._is_too_far_out(measure)
        return Estimate(float(value), float(error) if has_error else None)

    def _value_and_error(self, measure: Measure) -> tuple[float, float]:
        match measure.name:
            case "mean":
                return self._mean()
            case "sd":
                return self._sd()
            case "var":
                return self._var(measure.level)
            case "tvar":
                return self._tvar(measure.level)
        return self._spectral(measure)

    def _is_too_far_out(self, measure: Measure) -> bool:
        rounding = 1e-9
        years_beyond = len(self._sorted) * (1 - measure.level)
        return measure.name in ("var", "tvar") and years_beyond < FEWEST_BEYOND - rounding

    @cached_property
    def _variance(self) -> float:
        return float(self._sorted.var(ddof=1))

    def _mean(self) -> tuple[float, float]:
        return self._sorted.mean(), math.sqrt(self._variance / len(self._sorted))

    def _sd(self) -> tuple[float, float]:
        """By the delta method, its relative error is half that of the variance."""
        sd = math.sqrt(self._variance)
        squares = ((self._sorted - self._sorted.mean()) / (sd or 1.0)) ** 2
        return sd, sd * squares.std() / (2 * math.sqrt(len(squares)))

    def _var(self, level: float) -> tuple[float, float]:
        """The number of years below the true quantile is binomial. The sorted years turn its error into money."""
        places = VarPlaces.of(level, len(self._sorted))
        return self._sorted[places.var], places.error * places.gap_in(self._sorted)

    def _tvar(self, level: float) -> tuple[float, float]:
        """VaR + E[max(S - VaR, 0)]/(1 - level), which is the mean of the worst years also where there are ties."""
        years = len(self._sorted)
        place = place_of_var(level, years)
        var = self._sorted[place]
        excess = self._sorted[place:] - var
        mean_excess = excess.sum() / years
        variance_of_excess = excess @ excess / years - mean_excess**2
        return var + mean_excess / (1 - level), np.sqrt(variance_of_excess / years) / (1 - level)

    def _spectral(self, measure: Measure) -> tuple[float, float]:
        weights = rank_weights(measure, len(self._sorted))
        # A year's influence is the weighted length of the gaps below it.
        influence = np.cumsum(weights[1:] * np.diff(self._sorted))
        return float(weights @ self._sorted), influence.std() * math.sqrt(len(weights))
