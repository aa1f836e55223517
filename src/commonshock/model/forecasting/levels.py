"""The level of a line's counts, or of its claims' sizes, through its past years and on to the plan year."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commonshock.model.distributions.unknowns import UnknownLevel
from commonshock.model.forecasting.moving_level import LevelForecast
from commonshock.model.numerics.arrays import Floats

# Without this bound, a thin or wild line would cost a multiple of its experience, for no reason but ignorance.
MOST_UPLIFT = 0.05
# Of next year's level, in logarithms. Beyond it, most of the mean would lie in years too rare to be simulated.
MOST_VARIANCE = 1.0


@dataclass(frozen=True, eq=False)
class Levels:
    past: Floats
    ahead: tuple[UnknownLevel, ...]
    """For each year after the last, up to the plan year."""
    slope: float = 0.0
    """The expected change from the last year to the next, in logarithms."""

    @classmethod
    def of(cls, found: LevelForecast) -> Self:
        """What is not known of a level raises its mean, by half the variance in logarithms.

        That counts up to `MOST_UPLIFT`, and only as far as next year. The rest widens a year at the same mean.
        """
        uplifts = np.minimum(found.variances_ahead[:, 0] / 2, math.log1p(MOST_UPLIFT))
        beyond_the_bound = np.maximum(found.variances_ahead[:, 0] - MOST_VARIANCE, 0.0)
        bounded_variances = found.variances_ahead.T - beyond_the_bound
        ahead = tuple(
            UnknownLevel(found.weights, levels + uplifts - variances / 2, variances)
            for levels, variances in zip(found.levels_ahead.T, bounded_variances, strict=True)
        )
        return cls(found.weights @ np.exp(found.past_levels), ahead, found.slope)

    @classmethod
    def held(cls, years: int, years_ahead: int) -> Self:
        """Known to be 1 throughout, as for what is stated."""
        return cls(np.ones(years), (UnknownLevel.exactly_one(),) * years_ahead)

    @property
    def in_plan_year(self) -> UnknownLevel:
        return self.ahead[-1]

    def relative_to_plan_year(self) -> Self:
        """Over the plan year's mean, which so becomes 1."""
        mean = self.in_plan_year.mean
        return replace(self, past=self.past / mean, ahead=tuple(level.over(mean) for level in self.ahead))
