"""The plan year's claim count."""

from dataclasses import dataclass, replace

import numpy as np

from commonshock.model.calibration.point_estimates import point_estimates
from commonshock.model.closed_forms import compounded
from commonshock.model.distributions.frequency import FREQUENCIES, Binomial, Frequency, NegativeBinomial, Poisson
from commonshock.model.forecasting.history import PlanHistory
from commonshock.model.forecasting.levels import Levels
from commonshock.model.forecasting.likelihoods import ShockedCounts
from commonshock.model.forecasting.moving_level import PriorScales, forecast_level
from commonshock.model.forecasting.shock import PlanShock
from commonshock.model.numerics.arrays import Floats

PRIOR_SCALES = PriorScales(shock=0.3, step=0.05, slope=0.04)


@dataclass(frozen=True)
class CountForecast:
    frequency: Frequency
    shock: PlanShock
    levels: Levels
    """As multiples of the frequency's mean."""


def forecast_counts(history: PlanHistory) -> CountForecast:
    """A frequency that is stated in full is that of the plan year: neither its level nor its mean is estimated.

    Binomial counts have the same trials every year, and so no level that moves. They are taken as calibrated.
    """
    stated = history.stated
    held = Levels.held(history.years, history.years_ahead)
    if isinstance(stated.frequency, Frequency) and stated.c is not None:
        return CountForecast(stated.frequency, PlanShock(stated.frequency_mixing, stated.c), held)
    if isinstance(stated.frequency, Binomial) or stated.frequency == Binomial.family:
        calibrated = point_estimates(history.experience().yearly, stated)
        return CountForecast(calibrated.frequency, PlanShock(stated.frequency_mixing, calibrated.c), held)
    if isinstance(stated.frequency, str) and stated.frequency not in FREQUENCIES:
        raise ValueError(f'there is no frequency family "{stated.frequency}"')

    # The years show a shock and a negative binomial's dispersion only together.
    dispersion = 0.0 if stated.frequency == Poisson.family else stated.own_dispersion
    scales = PRIOR_SCALES
    if stated.c is not None and not stated.dispersion_is_fitted:
        scales = replace(scales, stated_variance=compounded(stated.c, dispersion))
    found = forecast_level(ShockedCounts(history.counts, history.exposures), history.years_ahead, scales)
    if stated.c is None:
        shock = PlanShock.blended(stated.frequency_mixing, _beyond(found.shock_variances, dispersion), found.weights)
    else:
        shock = PlanShock(stated.frequency_mixing, stated.c)
        if stated.dispersion_is_fitted:
            dispersion = float(found.weights @ _beyond(found.shock_variances, stated.c))

    if isinstance(stated.frequency, Frequency):
        return CountForecast(stated.frequency, shock, held)
    levels = Levels.of(found)
    mean = levels.in_plan_year.mean
    frequency = NegativeBinomial(mean, dispersion) if dispersion else Poisson(mean)
    return CountForecast(frequency, shock, levels.relative_to_plan_year())


def _beyond(total_variances: Floats, known: float) -> Floats:
    """The variance of the other part of a product of two shocks, of which one is known."""
    return np.maximum((total_variances - known) / (1 + known), 0.0)
