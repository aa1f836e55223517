"""A line's occurrence exceedance curve, beside its annual one."""

from collections.abc import Iterator, Mapping

from commonshock.model.analytic.occurrence_exceedance import occurrence_losses
from commonshock.model.distributions.severity import FROM_CLAIMS
from commonshock.model.line import LineModel
from commonshock.model.portfolio.capital import simulated_periods
from commonshock.model_catalogue import PAPER_MODELS, Model
from commonshock.store.cache.folder import NO_CACHE, Cache
from commonshock.store.tables.catastrophes import OccurrenceExceedance
from commonshock.tasks.lines.record import CalibratedLine
from commonshock.tasks.runtime.results import StageResult

USUAL_PERIODS = (50, 100, 200)
# A quantile of a severity that is made of claims can be one of them, and no claim is published.
DIGITS_FROM_CLAIMS = 3


def occurrence_rows(
    name: str, model: Model, line: LineModel, years: int, annual: Mapping[float, float], cache: Cache = NO_CACHE
) -> Iterator[OccurrenceExceedance]:
    """`annual` has the loss by return period, from so many simulated `years`."""
    periods = sorted({*simulated_periods(years), *USUAL_PERIODS})
    for period, loss in zip(periods, cache.remembered(occurrence_losses, line, periods), strict=True):
        shown = float(f"{loss:.{DIGITS_FROM_CLAIMS}g}") if line.severity.family in FROM_CLAIMS else loss
        yield OccurrenceExceedance(
            line=name,
            model=model.name,
            return_period=period,
            loss=min(shown, line.limit),
            annual_loss=annual.get(period),
        )


def occurrences_outside_the_book(line: CalibratedLine, years: int) -> StageResult:
    curves = (occurrence_rows(line.name, model, line.calibration.under(model), years, {}) for model in PAPER_MODELS)
    return StageResult(rows=[row for curve in curves for row in curve])
