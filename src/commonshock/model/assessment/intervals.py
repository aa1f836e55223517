"""Every estimate of one line's c and b, with its interval and its test of no contagion."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from commonshock.model.calibration.estimators import ESTIMATORS, Estimator, Evidence, estimator_named
from commonshock.model.calibration.line_calibration import Calibration
from commonshock.model.calibration.point_estimates import point_estimates
from commonshock.model.calibration.stated import Stated
from commonshock.model.calibration.underlying import MomentMatcher
from commonshock.model.errors import CannotFit
from commonshock.model.experience.yearly import Yearly

LEVEL = 0.9
# An estimate's uncertainty is carried on as this many equally likely values.
LIKELY_VALUES = 32
# Where a confidence curve is read: at the interval's two ends, and then at the equally likely values.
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
    """Equally likely values of the parameter, in rising order."""
    failure: str | None = None

    @property
    def value(self) -> float | None:
        return None if self.raw is None else max(self.raw, 0.0)


def estimates(yearly: Yearly, calibration: Calibration, stated: Stated) -> tuple[IntervalEstimate, ...]:
    """By every estimator. `calibration` is the one that these years and `stated` gave."""
    evidence = point_estimates(yearly, stated).evidence
    return tuple(_interval_estimate(estimator, evidence, calibration, stated) for estimator in ESTIMATORS)


def simulated_estimates(
    yearly: Yearly, calibration: Calibration, stated: Stated
) -> tuple[IntervalEstimate, IntervalEstimate]:
    """Of c and of b, by the estimators that are simulated."""
    evidence = point_estimates(yearly, stated).evidence
    return (
        _interval_estimate(estimator_named("c", stated.c_estimator), evidence, calibration, stated),
        _interval_estimate(estimator_named("b", stated.b_estimator), evidence, calibration, stated),
    )


def _interval_estimate(
    estimator: Estimator, evidence: Evidence, calibration: Calibration, stated: Stated
) -> IntervalEstimate:
    """What an estimator measures becomes the parameter once a stated dispersion is out, and a limit is allowed for."""
    matcher = cast(MomentMatcher, calibration.matching)
    dispersion = stated.own_dispersion if estimator.parameter == "c" else 0.0
    result = IntervalEstimate(estimator.parameter, estimator.name)
    try:
        measured = estimator.point_estimate(evidence)
        raw = estimator.uncapped((measured - dispersion) / (1 + dispersion), matcher)
        result = replace(result, raw=raw)  # it is published even if there is no curve
        curve = estimator.confidence_curve(evidence.yearly, measured)
    except CannotFit as reason:
        return replace(result, failure=str(reason))
    values = np.maximum(curve.values_at(_LEVELS) - dispersion, 0.0) / (1 + dispersion)
    lower, upper, *likely = estimator.each_uncapped(values, matcher).tolist()
    return replace(
        result,
        lower=min(lower, max(raw, 0.0)),
        upper=max(upper, raw),
        p_value=curve.chance_at(dispersion) if dispersion else curve.p_value,
        likely=tuple(likely),
    )
