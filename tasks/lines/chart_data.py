"""Chart data: the bands and the severity points of one line, which the report draws beside its claims."""

from collections.abc import Iterator

from commonshock.errors import ConfigError
from commonshock.model.assessment import chart_data as diagnostics
from commonshock.model.experience.yearly import Experience
from commonshock.model.line import LineModel
from commonshock.names import name_key
from commonshock.settings.study import StudySettings
from commonshock.store.tables import AnnualBand, SeverityPoint
from commonshock.tasks.experience.aggregate import AggregatedLine
from commonshock.tasks.lines.calibrate import CalibratedLine
from commonshock.tasks.lines.fit import Fits
from commonshock.tasks.runtime.run import Output
from commonshock.tasks.runtime.stage import stage

DRAWN = ("traditional", "contagion")


@stage
def chart_data(line: AggregatedLine, fits: Fits, ready: CalibratedLine, settings: StudySettings) -> Output:
    models = {name: model for name, model in ready.calibration.models.items() if name in DRAWN}
    try:
        bands = list(_bands(line, models, settings)) if ready.observed else []
    except ArithmeticError as error:
        raise ConfigError(f"line.{line.line_name} cannot be simulated: {error}.") from None
    return [*bands, *(_points(line.line_name, fits.experience, models) if fits.experience else ())]


def _bands(line: AggregatedLine, models: dict[str, LineModel], settings: StudySettings) -> Iterator[AnnualBand]:
    columns = [f"p{percentile}" for percentile in diagnostics.BAND_PERCENTILES]
    for name, model in models.items():
        bands = diagnostics.annual_bands(
            model,
            line.exposures,
            draws=settings.draws,
            seed=settings.seed,
            name=name_key(line.line_name),
            engine=settings.engine,
        )
        for year, band in zip(line.years, bands, strict=True):
            for measure, values in zip(("count", "loss"), band, strict=True):
                percentiles = dict(zip(columns, values.tolist(), strict=True))
                yield AnnualBand(line=line.line_name, model=name, year=year, measure=measure, **percentiles)


def _points(line: str, experience: Experience, models: dict[str, LineModel]) -> Iterator[SeverityPoint]:
    excesses, counts = experience.sizes()
    amounts, observed = diagnostics.observed_survival(experience.yearly.threshold + excesses, counts)
    if not len(amounts):
        return
    for name, model in models.items():
        chances, quantiles = diagnostics.claim_survival(model, amounts), diagnostics.claim_quantiles(model, observed)
        for amount, seen, chance, quantile in zip(amounts, observed, chances, quantiles, strict=True):
            yield SeverityPoint(
                line=line,
                model=name,
                amount=amount,
                observed_survival=seen,
                model_survival=chance,
                model_amount=quantile,
            )
