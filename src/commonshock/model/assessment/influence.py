"""Ours: c and b without each year in turn, and without the largest claim."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from commonshock.model.calibration.line_calibration import Calibration
from commonshock.model.calibration.point_estimates import point_estimates
from commonshock.model.calibration.stated import Stated
from commonshock.model.calibration.underlying import MomentMatcher
from commonshock.model.errors import CannotFit
from commonshock.model.experience.yearly import Experience, Yearly
from commonshock.model.line import LineModel

# A change decides a parameter if it halves or doubles it, and is this share of the variance that every layer has.
DECISIVE_SHARE = 0.25
# A shock of this variance has a standard deviation of 5%.
NEGLIGIBLE = 0.0025


@dataclass(frozen=True)
class Reestimate:
    """c and b by the simulated estimators, floored at 0 but not capped. None where too little data is left."""

    c: float | None = None
    b: float | None = None


@dataclass(frozen=True)
class Influence:
    with_all_data: Reestimate
    without_year: tuple[Reestimate, ...]
    """One for each year."""
    without_largest_claim: Reestimate


def influence(experience: Experience, calibration: Calibration, stated: Stated) -> Influence:
    """Under a limit, the calibration to all the data says how much of b is hidden."""
    yearly = experience.yearly
    matcher = cast(MomentMatcher, calibration.matching)

    def reestimate(data: Yearly) -> Reestimate:
        try:
            estimates = point_estimates(data, stated)
            floored_b = np.array([max(estimates.raw_b, 0.0)])
            b = estimates.b_estimator.each_uncapped(floored_b, matcher).item()
        except CannotFit:
            return Reestimate()
        return Reestimate(estimates.c, b if stated.b is None else stated.b)

    without_year = tuple(reestimate(yearly.without(year_index)) for year_index in range(len(yearly)))
    return Influence(reestimate(yearly), without_year, reestimate(experience.without_largest_claim))


def decides(whole: float | None, without: float | None, line: LineModel) -> bool:
    """Whether c or b changes decisively from its value on the `whole` data to that `without` a year or a claim."""
    if whole is None or without is None:
        return False
    halving = max(whole, without) / 2
    variance_of_every_layer = line.c + line.b + 1 / line.frequency.expected
    return abs(whole - without) > max(halving, DECISIVE_SHARE * variance_of_every_layer, NEGLIGIBLE)
