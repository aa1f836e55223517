"""The record of one line. It starts as an `AggregatedLine`, and fitting, calibration and the forecast add to it.

It needs nothing from the warehouse, so it can be sent to a cluster.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from commonshock.errors import ConfigError
from commonshock.model.calibration.frequency_fits import FrequencyFit
from commonshock.model.calibration.line_calibration import Calibration
from commonshock.model.calibration.severity_fits import SeverityFit
from commonshock.model.experience.yearly import Experience
from commonshock.model.forecasting.line_forecast import LineForecast
from commonshock.model.forecasting.past_claims import PastClaims
from commonshock.model.layers import Bounds, Layers
from commonshock.model.line import LineModel
from commonshock.model_catalogue import FORECAST, FORECAST_AS_KNOWN, Model
from commonshock.settings.line import Override
from commonshock.tasks.experience.line import AggregatedLine, Rescaling
from commonshock.tasks.runtime.results import StageResult


@dataclass(frozen=True, kw_only=True)
class FittedLine(AggregatedLine):
    experience: Experience | None = None
    why_no_experience: str | None = None
    frequency_fits: tuple[FrequencyFit, ...] = ()
    severity_fits: tuple[SeverityFit, ...] = ()
    moved_heaps: tuple[float, ...] = ()
    """The amounts at which the claims as read are heaped, where an index or development has moved them."""
    past_claims: PastClaims | None = None
    """As they were read, for a line that has `experience`."""

    @property
    def override(self) -> Override:
        return self.settings.override or Override()


@dataclass(frozen=True, kw_only=True)
class CalibratedLine(FittedLine):
    calibration: Calibration
    shareable: LineModel
    """The line before any override, and with a fitted dispersion as part of its c. Shared shocks are fitted on it."""
    year_weights: tuple[float, ...] | None
    """The credibility of each observed year's loss."""
    layers_off: tuple[Bounds, ...] = ()
    """The layers whose mean the model misses, once the line is simulated."""
    layers_fit: tuple[bool, ...] = ()
    """Likewise, for each layer that has an observed CV, whether that is in the contagion model's 80% range."""

    @property
    def layers(self) -> list[Bounds]:
        """Ground-up first."""
        return Layers(self.boundaries).bounds

    @property
    def history_years(self) -> int:
        """The length of each simulated history."""
        return self.settings.history_years or len(self.years)

    @property
    def history_exposures(self) -> tuple[float, ...] | None:
        """Of a history's years, where those are the data's."""
        is_like_the_data = self.has_claims and self.settings.years in (None, len(self.years))
        return self.exposures if is_like_the_data else None

    @property
    def observed(self) -> tuple[tuple[float, ...], ...]:
        """Each layer's annual losses, if there are enough to have a CV."""
        return self.layer_losses if self.has_claims and len(self.years) > 1 else ()

    @property
    def is_stated_in_full(self) -> bool:
        return set(self.settings.unstated) <= {"years"}

    def at_plan_year(self, calibrated: LineModel) -> LineModel:
        """One of the line's calibrated models, at the plan year's exposure and prices."""
        try:
            return calibrated.rescaled(*self.to_plan_year)
        except ValueError as error:
            raise ConfigError(
                f"line.{self.name} cannot be taken to the plan year's prices: {error}.\n"
                "Set a later first_year or an earlier plan_year, or check the index."
            ) from None

    @property
    def fitted_c(self) -> float:
        """The variance of the frequency shock, if the mean count was fitted to the years that it shocked; else 0."""
        _, variance = self.calibration.line.count_shock
        return variance if "frequency" in self.settings.unstated else 0.0


@dataclass(frozen=True, kw_only=True)
class BookLine(CalibratedLine):
    """A line in the book, which has a plan year under every model."""

    forecast: LineForecast
    shareable_forecast: LineModel
    """To the forecast what `shareable` is to the calibration."""
    is_plan_year_stated: bool

    def under(self, model: Model) -> LineModel:
        """The line as the book simulates it."""
        if model == FORECAST:
            return self.forecast.line
        if model == FORECAST_AS_KNOWN:
            return self.forecast.line.at_best_estimates()
        calibrated = self.calibration.under(model)
        return self.at_plan_year(calibrated) if self.is_plan_year_stated else calibrated

    def rescaling_under(self, model: Model) -> Rescaling:
        """Without a stated plan year, the calibrated models stay at the book's exposure and prices."""
        return self.to_plan_year if model.is_forecast or self.is_plan_year_stated else Rescaling()


@dataclass(frozen=True)
class LineResult(StageResult):
    """Of a stage that adds to the line's record."""

    line: CalibratedLine


def lines_of(results: Iterable[StageResult]) -> list[CalibratedLine]:
    """The records that these results hand on. A line that was skipped has none."""
    return [result.line for result in results if isinstance(result, LineResult)]


@contextmanager
def simulating(subject: str) -> Iterator[None]:
    """A model that is beyond floating point is a fault of its settings. `subject` begins the message."""
    try:
        yield
    except ArithmeticError as error:
        raise ConfigError(f"{subject} cannot be simulated: {error}.") from None
