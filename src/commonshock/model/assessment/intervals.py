"""Every estimate of one line's c and b, with its interval and its test of no contagion."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from commonshock.model.calibration.confidence_curves import CURVES
from commonshock.model.calibration.estimators import B_BY, c_by_likelihood, measure
from commonshock.model.calibration.line_calibration import Calibration, each_uncapped_b, uncapped_b
from commonshock.model.calibration.stated import Stated
from commonshock.model.calibration.underlying import Matching
from commonshock.model.errors import CannotFit
from commonshock.model.experience.summary import raw_c
from commonshock.model.experience.yearly import Yearly

LEVEL = 0.9
# An estimate's uncertainty is carried on as this many equally likely values.
LIKELY_VALUES = 32
_LEVELS = np.concatenate([[(1 - LEVEL) / 2, (1 + LEVEL) / 2], (np.arange(LIKELY_VALUES) + 0.5) / LIKELY_VALUES])


@dataclass(frozen=True)
class IntervalEstimate:
    parameter: str
    estimator: str
    raw: float | None = None
    """Before the floor at 0. None, with the reason in `failure`, where the claims do not allow the estimator."""
    lower: float | None = None
    upper: float | None = None
    """Infinite where the data sets no bound."""
    p_value: float | None = None
    """Of the hypothesis that the parameter is 0."""
    likely: tuple[float, ...] = ()
    failure: str | None = None

    @property
    def value(self) -> float | None:
        return None if self.raw is None else max(self.raw, 0.0)


def estimates(yearly: Yearly, calibration: Calibration, stated: Stated) -> tuple[IntervalEstimate, ...]:
    return tuple(estimate(yearly, calibration, stated, *names) for names in CURVES)


def simulated_estimates(
    yearly: Yearly, calibration: Calibration, stated: Stated
) -> tuple[IntervalEstimate, IntervalEstimate]:
    return (
        estimate(yearly, calibration, stated, "c", stated.c_estimator),
        estimate(yearly, calibration, stated, "b", stated.b_estimator),
    )


def estimate(
    yearly: Yearly, calibration: Calibration, stated: Stated, parameter: str, estimator: str
) -> IntervalEstimate:
    found, matching = IntervalEstimate(parameter, estimator), cast(Matching, calibration.matching)
    dispersion = stated.own_dispersion if parameter == "c" else 0.0
    try:
        if parameter == "c":
            seen = raw_c(yearly.summary) if estimator == "moments" else c_by_likelihood(yearly)
            raw = (seen - dispersion) / (1 + dispersion)
        else:
            seen = measure(yearly, stated).b_by_moments if estimator == "moments" else B_BY[estimator](yearly)
            raw = uncapped_b(matching, estimator, seen)
        found = replace(found, raw=raw)
        curve = CURVES[parameter, estimator](yearly, seen)
    except CannotFit as reason:
        return replace(found, failure=str(reason))
    values = np.maximum(curve.at(_LEVELS) - dispersion, 0.0) / (1 + dispersion)
    lower, upper, *likely = (values if parameter == "c" else each_uncapped_b(matching, estimator, values)).tolist()
    return replace(
        found,
        lower=min(lower, max(raw, 0.0)),
        upper=max(upper, raw),
        p_value=curve.chance_at(dispersion) if dispersion else curve.p_value,
        likely=tuple(likely),
    )
