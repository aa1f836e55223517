"""The plan year's claim count."""

from dataclasses import dataclass, replace

import numpy as np

from commonshock.model.closed_forms import compounded
from commonshock.model.distributions.frequency import FREQUENCIES, Binomial, Frequency, NegativeBinomial, Poisson
from commonshock.model.distributions.severity import Exponential
from commonshock.model.errors import CannotFit
from commonshock.model.forecasting.history import PlanHistory
from commonshock.model.forecasting.likelihoods import ShockedCounts
from commonshock.model.forecasting.moving_level import PriorScales, forecast_level
from commonshock.model.forecasting.multiplier import Multiplier
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats

PRIOR_SCALES = PriorScales(shock=0.15, step=0.05, slope=0.04)


@dataclass(frozen=True)
class CountForecast:
    frequency: Frequency
    multiplier: Multiplier
    """On the frequency's mean. Its own mean is 1."""
    slope: float = 0.0


def forecast_counts(history: PlanHistory) -> CountForecast:
    """A frequency that is stated in full is that of the plan year: neither its level nor its mean is estimated."""
    stated = history.stated
    if isinstance(stated.frequency, Frequency) and stated.c is not None:
        mixing, variance = LineModel(
            stated.frequency, Exponential(1.0), stated.c, frequency_mixing=stated.frequency_mixing
        ).count_shock
        return CountForecast(stated.frequency, Multiplier.of_known_shock(mixing, variance))
    if isinstance(stated.frequency, Binomial) or stated.frequency == Binomial.family:
        raise CannotFit("binomial counts have no level that moves: state n, p and c, or choose another frequency")

    if isinstance(stated.frequency, str) and stated.frequency not in FREQUENCIES:
        raise ValueError(f'there is no frequency family "{stated.frequency}"')

    # The years show a shock and a negative binomial's dispersion only together.
    dispersion = 0.0 if stated.frequency == Poisson.family else stated.own_dispersion
    scales = PRIOR_SCALES
    if stated.c is not None and not stated.dispersion_is_fitted:
        scales = replace(scales, stated_variance=compounded(stated.c, dispersion))
    found = forecast_level(ShockedCounts(history.counts, history.exposures), history.years_ahead, scales)
    multiplier = Multiplier.of(found, stated.c, stated.frequency_mixing)
    if stated.c is None:
        multiplier = replace(multiplier, shock_variances=_beyond(multiplier.shock_variances, dispersion))
    elif stated.dispersion_is_fitted:
        dispersion = float(found.weights @ _beyond(found.shock_variances, stated.c))

    if isinstance(stated.frequency, Frequency):
        return CountForecast(stated.frequency, multiplier.at_known_level())
    frequency = NegativeBinomial(multiplier.mean, dispersion) if dispersion else Poisson(multiplier.mean)
    return CountForecast(frequency, multiplier.over_its_mean(), found.slope)


def _beyond(total_variances: Floats, known: float) -> Floats:
    """The variance of the other part of a product of two shocks, of which one is known."""
    return np.maximum((total_variances - known) / (1 + known), 0.0)
