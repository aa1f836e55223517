"""The forecast test: each of a line's latest years, against every model as fitted to the years before it.

Of the year that is tested, a model is told only its stated exposure, price level and development factors. A fitted
trend, the severity's family and the heaps are all found again from the earlier years.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from commonshock.model.assessment.backtest import Backtest, Trial, simulated_losses, trial, with_uncertainty
from commonshock.model.calibration.line_calibration import calibrate_experience, overridden
from commonshock.model.calibration.stated import Stated
from commonshock.model.distributions.frequency import Frequency
from commonshock.model.distributions.severity import Severity
from commonshock.model.engines import EngineName, Shocks
from commonshock.model.errors import CannotFit, ShockOutOfRange
from commonshock.model.experience.adjustments import Adjustments
from commonshock.model.experience.summary import FEWEST_YEARS
from commonshock.model.experience.yearly import Trends, YearlyMoments
from commonshock.model.forecasting.history import PlanHistory
from commonshock.model.forecasting.line_forecast import LineForecast
from commonshock.model.forecasting.past_claims import PastClaims, as_modelled
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.streams import stream
from commonshock.model_catalogue import FORECAST

MOST_YEARS_TESTED = 15
# A year is tested from so many earlier ones or more. A shorter line has only its last year tested.
WANTED_EARLIER_YEARS = 5


def years_to_test(years: range) -> range:
    earlier_years = max(min(WANTED_EARLIER_YEARS, len(years) - 1), FEWEST_YEARS)
    return years[earlier_years:][-MOST_YEARS_TESTED:]


@dataclass(frozen=True)
class LineUnderTest:
    claims: PastClaims
    stated: Stated
    """With the threshold in each year's own prices."""
    adjustments: Adjustments
    trends: Trends = Trends()  # noqa: RUF009
    c: float | None = None
    b: float | None = None
    """These two override those fitted."""
    has_uncertain_model: bool = False

    def models_before(self, year: int) -> dict[str, LineModel]:
        """Each model's line for one year, at that year's exposure and prices. Raises `CannotFit`."""
        history = PlanHistory.of(self.claims, self._stated_for(year), self._basis_for(year))
        stated, experience = history.stated, history.experience(self.trends)
        calibration = overridden(calibrate_experience(experience, stated), stated, self.c, self.b)
        if self.has_uncertain_model:
            calibration = with_uncertainty(calibration, experience.yearly, stated, self.c, self.b)
        return calibration.models | {FORECAST.name: LineForecast.of(history).overridden(self.c, self.b).line}

    def actual_losses(self, year: int, threshold: float, bounds: Sequence[Bounds]) -> list[float]:
        """Each layer's loss from the year's reported claims, at their own prices and their ultimate sizes."""
        claims = self.claims.during(range(year, year + 1))
        claims = claims.where(claims.amounts >= threshold)
        development = float(self.adjustments.size_development[self.adjustments.years.index(year)])
        amounts = as_modelled(claims.amounts, development, threshold, self.stated.limit)
        return [float(claims.counts @ (np.clip(amounts, low, high) - low)) for low, high in bounds]

    def _basis_for(self, year: int) -> Adjustments:
        """What restates the earlier years to this one's prices, and to the part of its exposure that is reported."""
        every = self.adjustments
        place = every.years.index(year)
        basis = replace(
            every.up_to(year - 1),
            book_year=year,
            # A fitted trend is 1 in the year that it is fitted for.
            priced_exposure=(1.0 if self.trends.counts else every.exposure[place]) / every.count_development[place],
            priced_index=1.0 if self.trends.sizes else every.index[place],
        )
        if self.trends.sizes:
            basis = basis.with_fitted_index(self._log_sizes(basis.years))
        if self.trends.counts:
            basis = basis.with_fitted_exposure(PlanHistory.of(self.claims, self.stated, basis).counts)
        return basis

    def _log_sizes(self, years: range) -> YearlyMoments:
        claims = self.claims.during(years)
        logs = np.log(np.minimum(claims.amounts, self.stated.limit))
        return YearlyMoments.of(claims.years - years.start, logs, len(years), claims.counts)

    def _stated_for(self, year: int) -> Stated:
        """A distribution that is stated in full is taken back from the latest year by a stated exposure or index.

        A fitted trend knows the later years, so it does not move one.
        """
        stated = self.stated
        place = self.adjustments.years.index(year)
        exposure = float(self.adjustments.relative_exposures[place])
        if isinstance(stated.frequency, Frequency) and exposure != 1 and not self.trends.counts:
            stated = replace(stated, frequency=stated.frequency.at_exposure(exposure))
        if isinstance(stated.severity, Severity) and not self.trends.sizes:
            stated = replace(stated, severity=stated.severity.scaled(1 / float(self.adjustments.inflation[place])))
        return stated


def forecast_test(
    line: LineUnderTest, bounds: Sequence[Bounds], *, draws: int, seed: int, name: str, engine: EngineName = "auto"
) -> Backtest:
    """Forecast each year to test with every model, simulate it `draws` times, and rank what actually happened."""
    years = line.adjustments.years
    no_known_shocks = Shocks(np.ones(draws), np.ones(draws))

    def trials_of(year: int) -> list[Trial]:
        models = line.models_before(year)
        actual = line.actual_losses(year, models[FORECAST.name].threshold, bounds)
        lots = stream(seed, f"{name}\nforecast lots", year).random(len(bounds))
        rng = stream(seed, f"{name}\nforecast test", year)
        return [
            trial(model, years.index(year), layer, actual[layer], losses[layer], lots[layer])
            for model, losses in simulated_losses(models, bounds, no_known_shocks, rng, engine)
            for layer in range(len(bounds))
        ]

    trials: list[Trial] = []
    untested = {}
    for year in years_to_test(years):
        try:
            trials += trials_of(year)
        except (CannotFit, ShockOutOfRange, ArithmeticError) as reason:
            untested[years.index(year)] = str(reason)
    return Backtest(tuple(trials), untested)
