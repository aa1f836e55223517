"""The record of one line. It starts as an `AggregatedLine`, and fitting and calibration each add their fields to it.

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
from commonshock.model.layers import Bounds, Layers
from commonshock.model.line import LineModel
from commonshock.settings.line import Override
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.runtime.results import StageResult


@dataclass(frozen=True, kw_only=True)
class FittedLine(AggregatedLine):
    experience: Experience | None = None
    why_no_experience: str | None = None
    frequency_fits: tuple[FrequencyFit, ...] = ()
    severity_fits: tuple[SeverityFit, ...] = ()
    moved_heaps: tuple[float, ...] = ()
    """The amounts at which the claims as read are heaped, where an index or development has moved them."""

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
    def fitted_c(self) -> float:
        """The variance of the frequency shock, if the mean count was fitted to the years that it shocked; else 0."""
        _, variance = self.calibration.line.count_shock
        return variance if "frequency" in self.settings.unstated else 0.0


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
