"""Forecast: the plan year of one line in the book, and the range of each year up to it."""

from collections.abc import Iterator
from dataclasses import dataclass

from commonshock.findings import Finding
from commonshock.findings.forecast import ExtremeShock, NotForecast, TailInDoubt, ThresholdRestated
from commonshock.model.assessment.chart_data import BAND_PERCENTILES
from commonshock.model.errors import CannotFit, ShockOutOfRange
from commonshock.model.forecasting.fan import fan
from commonshock.model.forecasting.history import PlanHistory
from commonshock.model.forecasting.line_forecast import LineForecast, yearly_change
from commonshock.model.forecasting.plan_basis import trend_growth
from commonshock.model.portfolio.sharing import with_dispersion_as_shock
from commonshock.names import name_key
from commonshock.settings.study import StudySettings
from commonshock.store.tables.forecast import ForecastBand, ForecastRow
from commonshock.store.tables.rows import finite
from commonshock.tasks.experience.adjust import fitted_trends
from commonshock.tasks.lines.record import BookLine, CalibratedLine, simulating
from commonshock.tasks.runtime.results import StageResult


@dataclass(frozen=True)
class Forecasted(StageResult):
    line: BookLine


def forecast(line: CalibratedLine, plan_year: int | None, settings: StudySettings) -> Forecasted:
    """A line that is stated in full is its own forecast. So is one that no level fits, with a warning."""
    if line.is_stated_in_full or not (line.past_claims and line.plan):
        return _as_calibrated(line, plan_year, settings)
    try:
        history = PlanHistory.of(line.past_claims, line.settings.stated, line.plan)
        found = LineForecast.of(history)
    except (CannotFit, ShockOutOfRange) as reason:
        return _as_calibrated(line, plan_year, settings, NotForecast(line=line.name, reason=str(reason)))

    known = found.line.with_known_parameters()
    in_book = BookLine(
        **vars(line),
        forecast=found.overridden(line.override.c, line.override.b),
        shareable_forecast=with_dispersion_as_shock(known) if line.stated.dispersion_is_fitted else known,
        is_plan_year_stated=bool(settings.plan_year),
    )
    with simulating(f"line.{line.name}"):
        rows = [_forecast_row(in_book, plan_year), *_bands(in_book, history, settings)]
    return Forecasted(in_book, rows=rows, findings=list(_findings(in_book)))


def _as_calibrated(
    line: CalibratedLine, plan_year: int | None, settings: StudySettings, *findings: Finding
) -> Forecasted:
    # Such a line has no fan, so the years between its last and the plan year are not needed.
    in_book = BookLine(
        **vars(line),
        forecast=LineForecast.held(line.at_plan_year(line.calibration.line), len(line.years), years_ahead=1),
        shareable_forecast=line.shareable,
        is_plan_year_stated=bool(settings.plan_year),
    )
    return Forecasted(in_book, rows=[_forecast_row(in_book, plan_year)], findings=findings)


def _forecast_row(line: BookLine, plan_year: int | None) -> ForecastRow:
    found, plan, settings = line.forecast, line.plan, line.settings
    trends = fitted_trends(settings)
    # No series moves a distribution that is stated in full.
    counts_move = "frequency" in settings.unstated
    sizes_move = "severity" in settings.unstated
    count_growth = trend_growth(plan.exposure) if plan and trends.counts and counts_move else 0.0
    size_growth = trend_growth(plan.index) if plan and trends.sizes and sizes_move else 0.0
    return ForecastRow(
        line=line.name,
        plan_year=plan_year,
        exposure=plan.priced_exposure if plan and settings.exposure else None,
        price_level=plan.priced_index if plan and settings.index and sizes_move else None,
        expected_count=found.expected_count,
        expected_loss=finite(found.expected_loss),
        count_trend=yearly_change(found.count_levels, count_growth),
        size_trend=yearly_change(found.size_levels, size_growth),
        c=found.line.c,
        b=found.line.b,
        threshold=found.line.threshold,
    )


def _bands(line: BookLine, history: PlanHistory, settings: StudySettings) -> Iterator[ForecastBand]:
    found = line.forecast
    bands = fan(
        found,
        history.exposures.tolist(),
        draws=settings.draws,
        seed=settings.seed,
        name=name_key(line.name),
        engine=settings.engine,
    )
    observed = {"count": history.counts / history.exposures, "loss": history.losses / history.exposures}
    expected = {"count": found.counts_by_year, "loss": found.losses_by_year}
    columns = [f"p{percentile}" for percentile in BAND_PERCENTILES]
    for place, band in enumerate(bands):
        for measure, percentiles in zip(("count", "loss"), band, strict=True):
            yield ForecastBand(
                line=line.name,
                year=line.years[0] + place,
                measure=measure,
                observed=observed[measure][place] if place < history.years else None,
                expected=finite(expected[measure][place]),
                **dict(zip(columns, percentiles.tolist(), strict=True)),
            )


def _findings(line: BookLine) -> Iterator[Finding]:
    """Those on heaps and families are the calibration's too, and are published from there."""
    threshold = line.forecast.line.threshold
    if threshold > line.stated.threshold:
        yield ThresholdRestated(line=line.name, stated=line.settings.threshold, restated=threshold)
    for finding in line.forecast.findings:
        is_extreme = isinstance(finding, ExtremeShock) and getattr(line.override, finding.parameter) is None
        if is_extreme or isinstance(finding, TailInDoubt):
            yield finding.about(line.name)
