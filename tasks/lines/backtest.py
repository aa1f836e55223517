"""Backtest: each year of one line, against the models calibrated without it."""

from collections.abc import Iterator
from dataclasses import asdict

from commonshock.findings import Finding
from commonshock.model.assessment import backtest as model
from commonshock.model.layers import Layers
from commonshock.names import name_key
from commonshock.settings.line import Override
from commonshock.settings.study import StudySettings
from commonshock.store.tables import BacktestRow, BacktestSummary
from commonshock.tasks.experience.aggregate import AggregatedLine
from commonshock.tasks.lines.calibrate import CalibratedLine
from commonshock.tasks.lines.fit import Fits
from commonshock.tasks.runtime.run import Output
from commonshock.tasks.runtime.stage import stage

# A smaller difference in score is too small to act on.
CLEARLY_BETTER = 0.05


@stage
def backtest(line: AggregatedLine, fits: Fits, ready: CalibratedLine, settings: StudySettings) -> Output:
    if not (fits.experience and ready.calibration.summary):
        return []
    name, override = line.line_name, line.settings.override or Override()
    found = model.backtest(
        fits.experience,
        ready.calibration,
        line.stated,
        Layers(ready.boundaries).bounds,
        line.losses,
        draws=settings.draws,
        seed=settings.seed,
        name=name_key(name),
        engine=settings.engine,
        with_uncertainty=settings.parameter_uncertainty,
        c=override.c,
        b=override.b,
    )
    output: Output = []
    by_model: dict[str, list[model.Trial]] = {}
    for trial in found.trials:
        by_model.setdefault(trial.model, []).append(trial)
        values = asdict(trial)
        output.append(BacktestRow(line=name, year=line.years[values.pop("place")], **values))
    verdicts = {key: model.verdict(trials) for key, trials in by_model.items()}
    output += [BacktestSummary(line=name, model=k, trials=len(by_model[k]), **asdict(v)) for k, v in verdicts.items()]
    return [*output, *_findings(line, found, verdicts)]


def _findings(line: AggregatedLine, found: model.Backtest, verdicts: dict[str, model.Verdict]) -> Iterator[Finding]:
    name = line.line_name
    if found.untested:
        years = ", ".join(str(line.years[place]) for place in list(found.untested)[:8])
        message = f"The backtest leaves out {years}. Without the first of them, {next(iter(found.untested.values()))}."
        yield Finding(name, "info", "backtest_incomplete", message)
    if len(line.years) > model.MOST_YEARS:
        yield Finding(name, "info", "backtest_incomplete", f"Only the last {model.MOST_YEARS} years are backtested.")
    scores = {key: verdict.score for key, verdict in verdicts.items() if verdict.score is not None}
    simpler = min(
        (key for key in ("traditional", "frequency_contagion") if key in scores), key=scores.__getitem__, default=None
    )
    if simpler and scores[simpler] < (1 - CLEARLY_BETTER) * scores["contagion"]:
        message = (
            f"In the backtest, model {simpler} scores {scores[simpler]:.3g} and contagion {scores['contagion']:.3g}; "
            "lower is better. The full model does not earn its place on this line."
        )
        yield Finding(name, "warning", "simpler_model_better", message)
