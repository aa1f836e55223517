"""Forecast test: each of one line's latest years, against every model as fitted to the years before it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from commonshock.findings.forecast import YearsNotForecast
from commonshock.model.forecasting import past_years
from commonshock.model_catalogue import FORECAST
from commonshock.names import name_key
from commonshock.settings.study import StudySettings
from commonshock.store.tables.forecast import ForecastTestRow
from commonshock.tasks.experience.adjust import fitted_trends
from commonshock.tasks.lines.record import CalibratedLine
from commonshock.tasks.runtime.results import StageResult

# So many put the 99th percentile within about a sixth of a point.
MOST_DRAWS = 4000


@dataclass(frozen=True)
class ForecastTested(StageResult):
    percentiles: Mapping[int, float] = field(default_factory=dict)
    """Of each tested year's ground-up loss, under the model `forecast`."""


def forecast_test(line: CalibratedLine, settings: StudySettings) -> ForecastTested:
    if not (line.past_claims and line.adjustments):
        return ForecastTested()
    under_test = past_years.LineUnderTest(
        line.past_claims,
        line.settings.stated,
        line.adjustments,
        fitted_trends(line.settings),
        c=line.override.c,
        b=line.override.b,
        has_uncertain_model=settings.parameter_uncertainty,
    )
    found = past_years.forecast_test(
        under_test,
        line.layers,
        draws=min(settings.draws, MOST_DRAWS),
        seed=settings.seed,
        name=name_key(line.name),
        engine=settings.engine,
    )
    rows = [
        ForecastTestRow(
            line=line.name,
            model=trial.model,
            layer=trial.layer,
            year=line.years[trial.year_index],
            actual=trial.actual,
            expected=trial.expected,
            percentile=trial.percentile,
            score=trial.score,
        )
        for trial in found.trials
    ]
    percentiles = {row.year: row.percentile for row in rows if row.model == FORECAST.name and row.layer == 0}

    findings = []
    if found.untested:
        years = tuple(line.years[year_index] for year_index in found.untested)
        first_reason = next(iter(found.untested.values()))
        findings.append(YearsNotForecast(line=line.name, years=years, reason=first_reason))
    return ForecastTested(percentiles, rows=rows, findings=findings)
