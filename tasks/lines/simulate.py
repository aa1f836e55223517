"""Simulate: one line's histories under each model, and each layer's CV beside the observed one."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from statistics import fmean

from commonshock.findings import Finding
from commonshock.findings.simulation import (
    AboutLayers,
    HistoriesLeftOut,
    InfiniteMean,
    InfiniteVariance,
    LayerMeanOff,
    LayerNeverReached,
    NoObservedLoss,
    SimulationDisagrees,
)
from commonshock.model.assessment.layer_fit import mean_is_off, observed_cv
from commonshock.model.layers import Layers
from commonshock.model.simulation.study import LayerStudy, Study, studies
from commonshock.model_catalogue import CONTAGION
from commonshock.names import name_key
from commonshock.settings.study import StudySettings
from commonshock.store.tables import LayerCv
from commonshock.store.tables.rows import finite
from commonshock.tasks.lines.record import CalibratedLine, LineResult, simulating

# Leaving out more histories than this changes what the percentiles mean.
NOTABLE_SHARE_WITHOUT_LOSS = 0.05


def simulate(line: CalibratedLine, settings: StudySettings) -> LineResult:
    """The line's record gains the layers whose mean the contagion model misses, and whose CV it fits."""
    with simulating(f"line.{line.name}"):
        by_model = studies(
            line.calibration.models,
            Layers(line.boundaries),
            years=line.history_years,
            iterations=settings.iterations,
            seed=settings.seed,
            name=name_key(line.name),
            engine=settings.engine,
            exposures=line.history_exposures,
        )
    means_off = list(_means_off(line, by_model[CONTAGION.name]))
    layers_off = tuple(line.layers[finding.layer] for finding in means_off)
    return LineResult(
        replace(line, layers_off=layers_off, layers_fit=tuple(_layers_fit(line, by_model[CONTAGION.name]))),
        rows=[_row(line, model, study.engine, layer) for model, study in by_model.items() for layer in study.layers],
        findings=[*_disagreements(line, by_model), *_missing_values(line, by_model), *means_off],
    )


def _row(line: CalibratedLine, model: str, engine: str, layer: LayerStudy) -> LayerCv:
    observed = line.observed[layer.layer] if line.observed else None
    simulated = {name: value for name, value in asdict(layer).items() if name in LayerCv.model_fields}
    simulated["exhaustion"] = finite(layer.exhaustion)
    return LayerCv(
        line=line.name,
        model=model,
        engine=engine,
        empirical_cv=observed_cv(observed) if observed else None,
        empirical_mean_loss=fmean(observed) if observed else None,
        **simulated,
    )


def _disagreements(line: CalibratedLine, by_model: Mapping[str, Study]) -> Iterator[Finding]:
    for model, study in by_model.items():
        for layer in study.layers:
            if layer.disagreement:
                yield SimulationDisagrees(
                    line=line.name, layer=layer.layer, model=model, disagreement=layer.disagreement
                )


def _missing_values(line: CalibratedLine, by_model: Mapping[str, Study]) -> Iterator[Finding]:
    """A finding for each reason that leaves a value NULL, or histories out, under any model."""
    layers = [layer for study in by_model.values() for layer in study.layers]
    affected: dict[type[AboutLayers], set[int]] = {
        InfiniteMean: {each.layer for each in layers if each.analytic_mean_loss is None},
        InfiniteVariance: {each.layer for each in layers if each.analytic_mean_loss and each.analytic_cv is None},
        LayerNeverReached: {each.layer for each in layers if each.share_without_loss == 1},
        HistoriesLeftOut: {each.layer for each in layers if NOTABLE_SHARE_WITHOUT_LOSS < each.share_without_loss < 1},
        NoObservedLoss: {number for number, losses in enumerate(line.observed) if not any(losses)},
    }
    for finding, numbers in affected.items():
        if numbers:
            yield finding(line=line.name, numbers=tuple(sorted(numbers)))


def _layers_fit(line: CalibratedLine, study: Study) -> Iterator[bool]:
    for observed, layer in zip(line.observed, study.layers, strict=False):
        cv = observed_cv(observed)
        if cv is not None and layer.p10 is not None and layer.p90 is not None:
            yield layer.p10 <= cv <= layer.p90


def _means_off(line: CalibratedLine, study: Study) -> Iterator[LayerMeanOff]:
    for number, observed in enumerate(line.observed):
        layer = study.layers[number]
        mean, cv = layer.analytic_mean_loss, layer.analytic_cv
        has_infinite_variance = bool(mean) and cv is None
        if mean is None or has_infinite_variance:
            continue
        if mean_is_off(
            observed,
            mean,
            cv or 0.0,
            fitted_c=line.fitted_c,
            chance_of_none=layer.share_without_loss,
            weights=line.year_weights,
        ):
            observed_mean = fmean(observed, line.year_weights)
            yield LayerMeanOff(line=line.name, layer=number, model_mean=mean, observed_mean=observed_mean)
