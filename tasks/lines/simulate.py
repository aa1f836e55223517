"""Simulate: the three models of one line, and each layer's CV beside the observed one."""

from collections.abc import Iterator
from dataclasses import asdict
from statistics import fmean

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.model.assessment.layer_fit import mean_is_off, observed_cv
from commonshock.model.layers import Layers
from commonshock.model.simulation.study import LayerStudy, Study, studies
from commonshock.names import name_key
from commonshock.settings.study import StudySettings
from commonshock.store.tables import LayerCv
from commonshock.store.tables.rows import finite
from commonshock.tasks.lines.calibrate import CalibratedLine
from commonshock.tasks.runtime.run import Output
from commonshock.tasks.runtime.stage import stage

# Leaving out more histories than this changes what the percentiles mean.
NOTABLE_SHARE_WITHOUT_LOSS = 0.05


@stage
def simulate(line: CalibratedLine, settings: StudySettings) -> Output:
    try:
        results = studies(
            line.calibration.models | line.more_models,
            Layers(line.boundaries),
            years=line.years,
            iterations=settings.iterations,
            seed=settings.seed,
            name=name_key(line.line_name),
            engine=settings.engine,
            exposures=line.exposures,
        )
    except ArithmeticError as error:
        raise ConfigError(f"line.{line.line_name} cannot be simulated: {error}.") from None
    rows: Output = [
        _row(line, model, study.engine, layer) for model, study in results.items() for layer in study.layers
    ]
    return [
        *rows,
        *_disagreements(line, results),
        *_gaps(line, results),
        *_means_off(line, results["contagion"]),
    ]


def _row(line: CalibratedLine, model: str, engine: str, layer: LayerStudy) -> LayerCv:
    observed = line.observed[layer.layer] if line.observed else None
    values = {name: value for name, value in asdict(layer).items() if name in LayerCv.model_fields}
    return LayerCv(
        line=line.line_name,
        model=model,
        engine=engine,
        empirical_cv=observed_cv(observed) if observed else None,
        empirical_mean_loss=fmean(observed) if observed else None,
        **values | {"exhaustion": finite(layer.exhaustion)},
    )


def _disagreements(line: CalibratedLine, results: dict[str, Study]) -> Iterator[Finding]:
    for model, study in results.items():
        for layer in study.layers:
            if layer.disagreement:
                message = f"Do not use layer {layer.layer} of model {model}. {layer.disagreement}"
                yield Finding(line.line_name, "error", "simulation_disagrees", message)


def _gaps(line: CalibratedLine, results: dict[str, Study]) -> Iterator[Finding]:
    """A finding for each reason that leaves a value NULL, or histories out."""
    layers = [layer for study in results.values() for layer in study.layers]
    reasons = {
        ("infinite_mean", "The severity's mean is infinite, so the mean and CV are NULL for {}."): [
            layer.layer for layer in layers if layer.analytic_mean_loss is None
        ],
        ("infinite_variance", "The variance is infinite, so the CV over all years is NULL for {}."): [
            layer.layer for layer in layers if layer.analytic_mean_loss and layer.analytic_cv is None
        ],
        (
            "layer_never_reached",
            "No simulated claim reaches {} under some model, so the CVs are NULL there.",
        ): [layer.layer for layer in layers if layer.share_without_loss == 1],
        (
            "histories_left_out",
            "Over 5% of histories have no loss in {}; the percentiles are of the others.",
        ): [layer.layer for layer in layers if NOTABLE_SHARE_WITHOUT_LOSS < layer.share_without_loss < 1],
        ("no_observed_loss", "No observed claim reaches {}, so the observed CV is NULL there."): [
            layer for layer, losses in enumerate(line.observed) if not any(losses)
        ],
    }
    for (code, message), found in reasons.items():
        if numbers := sorted(set(found)):
            named = f"layer{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
            yield Finding(line.line_name, "warning", code, message.format(named))


def _means_off(line: CalibratedLine, study: Study) -> Iterator[Finding]:
    fitted_c = line.calibration.line.count_shock[1] if line.count_is_fitted else 0.0
    for layer, observed in zip(study.layers, line.observed, strict=False):
        mean, cv = layer.analytic_mean_loss, layer.analytic_cv
        if mean is None or (cv is None and mean > 0):
            continue
        none, weights = layer.share_without_loss, line.year_weights
        if mean_is_off(observed, mean, cv or 0.0, fitted_c=fitted_c, chance_of_none=none, weights=weights):
            seen = fmean(observed, weights)
            gap = f"is {mean / seen:.2f} times the observed one" if seen else "is positive, and none was observed"
            message = f"Layer {layer.layer}: the model's mean loss {gap}. Do not price the layer from this severity."
            yield Finding(line.line_name, "warning", "layer_mean_off", message)
