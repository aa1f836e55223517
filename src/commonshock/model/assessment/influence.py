"""Ours: c and b without each year in turn, and without the largest claim."""

from contextlib import suppress
from dataclasses import dataclass
from typing import cast

import numpy as np

from commonshock.model.calibration.estimators import measure
from commonshock.model.calibration.line_calibration import Calibration, each_uncapped_b
from commonshock.model.calibration.stated import Stated
from commonshock.model.calibration.underlying import Matching
from commonshock.model.errors import CannotFit
from commonshock.model.experience.yearly import Experience, Yearly
from commonshock.model.line import LineModel

# A change decides a parameter if it halves or doubles it, and is this share of the variance that every layer has.
DECISIVE_SHARE = 0.25
# A shock of this variance has a standard deviation of 5%.
NEGLIGIBLE = 0.0025


@dataclass(frozen=True)
class Without:
    """c and b by the simulated estimators, floored at 0 but not capped. None where too little is left."""

    c: float | None = None
    b: float | None = None


@dataclass(frozen=True)
class Influence:
    nothing: Without
    years: tuple[Without, ...]
    largest_claim: Without


def influence(experience: Experience, calibration: Calibration, stated: Stated) -> Influence:
    yearly, matching = experience.yearly, cast(Matching, calibration.matching)

    def of(rest: Yearly) -> Without:
        with suppress(CannotFit):
            found = measure(rest, stated)
            (b,) = each_uncapped_b(matching, stated.b_estimator, np.array([max(found.raw_b, 0.0)])).tolist()
            return Without(found.c, b if stated.b is None else stated.b)
        return Without()

    years = tuple(of(yearly.without(place)) for place in range(len(yearly)))
    return Influence(of(yearly), years, of(experience.without_largest_claim))


def decides(whole: float | None, without: float | None, line: LineModel) -> bool:
    if whole is None or without is None:
        return False
    shared = line.c + line.b + 1 / line.frequency.expected
    return abs(whole - without) > max(max(whole, without) / 2, DECISIVE_SHARE * shared, NEGLIGIBLE)
