"""Backtest: each year of one line, against the models calibrated without it."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

from commonshock.findings import Finding
from commonshock.findings.assessment import OnlyLatestYearsTested, SimplerModelBetter, YearsUntested
from commonshock.model.assessment import backtest as years_left_out
from commonshock.model.assessment.backtest import MOST_YEARS, Backtest, Trial, Verdict, verdict
from commonshock.model_catalogue import BY_NAME, CONTAGION
from commonshock.names import name_key
from commonshock.settings.study import StudySettings
from commonshock.store.tables import BacktestRow, BacktestSummary
from commonshock.store.tables.rows import Row
from commonshock.tasks.lines.record import CalibratedLine
from commonshock.tasks.runtime.results import StageResult

# A smaller difference in score is too small to act on.
CLEARLY_BETTER = 0.05


def backtest(line: CalibratedLine, settings: StudySettings) -> StageResult:
    if not (line.experience and line.calibration.summary):
        return StageResult()
    found = years_left_out.backtest(
        line.experience,
        line.calibration,
        line.stated,
        line.layers,
        line.layer_losses,
        draws=settings.draws,
        seed=settings.seed,
        name=name_key(line.name),
        engine=settings.engine,
        has_uncertain_model=settings.parameter_uncertainty,
        c=line.override.c,
        b=line.override.b,
    )
    trials_by_model: dict[str, list[Trial]] = {}
    for trial in found.trials:
        trials_by_model.setdefault(trial.model, []).append(trial)
    verdicts = {model: verdict(trials) for model, trials in trials_by_model.items()}

    rows: list[Row] = [_trial_row(line, trial) for trial in found.trials]
    for model, trials in trials_by_model.items():
        rows.append(BacktestSummary(line=line.name, model=model, trials=len(trials), **asdict(verdicts[model])))
    return StageResult(rows=rows, findings=[*_untested(line, found), *_simpler_is_better(line, verdicts)])


def _trial_row(line: CalibratedLine, trial: Trial) -> BacktestRow:
    values = asdict(trial)
    year = line.years[values.pop("year_index")]
    return BacktestRow(line=line.name, year=year, **values)


def _untested(line: CalibratedLine, found: Backtest) -> Iterator[Finding]:
    if found.untested:
        years = tuple(line.years[year_index] for year_index in found.untested)
        first_reason = next(iter(found.untested.values()))
        yield YearsUntested(line=line.name, years=years, reason=first_reason)
    if len(line.years) > MOST_YEARS:
        yield OnlyLatestYearsTested(line=line.name, years=MOST_YEARS)


def _simpler_is_better(line: CalibratedLine, verdicts: Mapping[str, Verdict]) -> Iterator[Finding]:
    scores = {model: each.score for model, each in verdicts.items() if each.score is not None}
    simpler = [model for model in scores if not (BY_NAME[model].has_c and BY_NAME[model].has_b)]
    if not simpler:
        return
    best = min(simpler, key=lambda model: scores[model])
    contagion_score = scores[CONTAGION.name]
    if scores[best] < (1 - CLEARLY_BETTER) * contagion_score:
        yield SimplerModelBetter(line=line.name, model=best, score=scores[best], contagion_score=contagion_score)
