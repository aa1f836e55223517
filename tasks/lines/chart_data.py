"""Chart data: the bands and the severity points of one line, which the report draws beside its claims."""

from collections.abc import Iterator

from commonshock.model.assessment.chart_data import (
    BAND_PERCENTILES,
    annual_bands,
    claim_quantiles,
    claim_survival,
    observed_survival,
)
from commonshock.model.experience.yearly import Experience
from commonshock.model_catalogue import CONTRASTED_MODELS
from commonshock.names import name_key
from commonshock.settings.study import StudySettings
from commonshock.store.tables import AnnualBand, SeverityPoint
from commonshock.store.tables.rows import Row
from commonshock.tasks.lines.record import CalibratedLine, simulating
from commonshock.tasks.runtime.results import StageResult


def chart_data(line: CalibratedLine, settings: StudySettings) -> StageResult:
    rows: list[Row] = []
    if line.observed:
        with simulating(f"line.{line.name}"):
            rows += _bands(line, settings)
    if line.experience:
        rows += _severity_points(line, line.experience)
    return StageResult(rows=rows)


def _bands(line: CalibratedLine, settings: StudySettings) -> Iterator[AnnualBand]:
    columns = [f"p{percentile}" for percentile in BAND_PERCENTILES]
    for model in CONTRASTED_MODELS:
        bands = annual_bands(
            line.calibration.under(model),
            line.exposures,
            draws=settings.draws,
            seed=settings.seed,
            name=name_key(line.name),
            engine=settings.engine,
        )
        for year, band in zip(line.years, bands, strict=True):
            for measure, values in zip(("count", "loss"), band, strict=True):
                percentiles = dict(zip(columns, values.tolist(), strict=True))
                yield AnnualBand(line=line.name, model=model.name, year=year, measure=measure, **percentiles)


def _severity_points(line: CalibratedLine, experience: Experience) -> Iterator[SeverityPoint]:
    excesses, counts = experience.sizes()
    amounts, observed = observed_survival(experience.yearly.threshold + excesses, counts)
    if not len(amounts):
        return
    for model in CONTRASTED_MODELS:
        line_model = line.calibration.under(model)
        model_survival = claim_survival(line_model, amounts)
        model_amounts = claim_quantiles(line_model, observed)
        for point, amount in enumerate(amounts):
            yield SeverityPoint(
                line=line.name,
                model=model.name,
                amount=amount,
                observed_survival=observed[point],
                model_survival=model_survival[point],
                model_amount=model_amounts[point],
            )
