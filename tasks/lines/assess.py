"""Assess: how sure c and b are, what decides them, and what in the data gives cause for doubt."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

from commonshock.findings import Finding
from commonshock.findings.assessment import (
    ContagionNotSignificant,
    DecisiveClaim,
    DecisiveYear,
    EstimateIncomplete,
    InfluenceIncomplete,
    IntervalUnbounded,
    SimulatedIntervalUnbounded,
)
from commonshock.model.assessment.influence import Reestimate, decides, influence
from commonshock.model.assessment.intervals import LEVEL, IntervalEstimate, estimates, simulated_estimates
from commonshock.model.assessment.uncertainty import layer_ranges, uncertainty
from commonshock.model.calibration.stated import Stated
from commonshock.model.experience.yearly import Experience
from commonshock.names import listed
from commonshock.settings.study import StudySettings
from commonshock.store.tables import EstimateRow, InfluenceRow, LayerUncertainty
from commonshock.store.tables.rows import finite
from commonshock.tasks.lines.data_doubts import data_doubts
from commonshock.tasks.lines.record import CalibratedLine, LineResult, simulating
from commonshock.tasks.runtime.results import StageResult

SIGNIFICANCE = 0.05


def assess(line: CalibratedLine, settings: StudySettings) -> LineResult:
    """Where parameter uncertainty is asked for, the line's calibration gains the model that allows for it."""
    calibration, experience = line.calibration, line.experience
    if not (experience and calibration.summary):
        return LineResult(line)
    yearly, stated = experience.yearly, line.stated
    with_override = stated.with_shocks(line.override.c, line.override.b)
    every_estimate = estimates(yearly, calibration, stated)
    uncertain = uncertainty(yearly, calibration, with_override, *simulated_estimates(yearly, calibration, stated))
    with simulating(f"line.{line.name}"):
        cv_ranges = layer_ranges(calibration.line, uncertain, line.layers)
    influences = _influence(line, experience)

    rows = [
        *(_estimate_row(line.name, estimate, with_override) for estimate in every_estimate),
        *(LayerUncertainty(line=line.name, layer=layer, **asdict(cvs)) for layer, cvs in enumerate(cv_ranges)),
        *influences.rows,
    ]
    findings = [
        *data_doubts(line, experience),
        *influences.findings,
        *_estimate_findings(line, every_estimate, with_override),
    ]
    if settings.parameter_uncertainty:
        line = replace(line, calibration=replace(calibration, uncertain=uncertain.blended))
    return LineResult(line, rows=rows, findings=findings)


def _is_simulated(estimate: IntervalEstimate, stated: Stated) -> bool:
    if estimate.parameter == "c":
        return stated.c is None and estimate.estimator == stated.c_estimator
    return stated.b is None and estimate.estimator == stated.b_estimator


def _estimate_row(line: str, estimate: IntervalEstimate, stated: Stated) -> EstimateRow:
    return EstimateRow(
        line=line,
        parameter=estimate.parameter,
        estimator=estimate.estimator,
        estimate=estimate.value,
        lower=finite(estimate.lower),
        upper=finite(estimate.upper),
        level=LEVEL,
        raw=estimate.raw,
        p_value=estimate.p_value,
        selected=_is_simulated(estimate, stated),
    )


def _estimate_findings(line: CalibratedLine, found: Sequence[IntervalEstimate], stated: Stated) -> Iterator[Finding]:
    model = line.calibration.line
    for estimate in found:
        parameter, estimator = estimate.parameter, estimate.estimator
        is_simulated = _is_simulated(estimate, stated)
        if estimate.failure:
            yield EstimateIncomplete(line=line.name, parameter=parameter, estimator=estimator, reason=estimate.failure)
        elif estimate.upper == math.inf:
            unbounded = SimulatedIntervalUnbounded if is_simulated else IntervalUnbounded
            yield unbounded(line=line.name, parameter=parameter, estimator=estimator)
        value = model.c if parameter == "c" else model.b
        if is_simulated and value > 0 and estimate.p_value and estimate.p_value > SIGNIFICANCE:
            yield ContagionNotSignificant(
                line=line.name, parameter=parameter, estimator=estimator, value=value, p_value=estimate.p_value
            )


def _influence(line: CalibratedLine, experience: Experience) -> StageResult:
    """c and b without the largest claim, and without each year."""
    found = influence(experience, line.calibration, line.stated)
    by_year = dict(zip(line.years, found.without_year, strict=True))

    def decisive_moves(without: Reestimate) -> list[str]:
        shocks = {"c": (found.with_all_data.c, without.c), "b": (found.with_all_data.b, without.b)}
        return [
            f"{shock} goes from {whole:.3g} to {rest:.3g}"
            for shock, (whole, rest) in shocks.items()
            if decides(whole, rest, line.calibration.line)
        ]

    def row(left_out: str, without: Reestimate, year: int | None = None) -> InfluenceRow:
        is_decisive = bool(decisive_moves(without))
        return InfluenceRow(line=line.name, left_out=left_out, year=year, **asdict(without), decisive=is_decisive)

    rows = [row("nothing", found.with_all_data), row("largest_claim", found.without_largest_claim)]
    rows += [row("year", without, year) for year, without in by_year.items()]

    findings: list[Finding] = []
    if moves := decisive_moves(found.without_largest_claim):
        findings.append(DecisiveClaim(line=line.name, moves=tuple(moves)))
    moves_by_year = {year: decisive_moves(without) for year, without in by_year.items()}
    if decisive := {year: f"without {year}, {listed(moves)}" for year, moves in moves_by_year.items() if moves}:
        findings.append(DecisiveYear(line=line.name, years=tuple(decisive), moves=tuple(decisive.values())))
    if any(without.c is None for without in (found.without_largest_claim, *found.without_year)):
        findings.append(InfluenceIncomplete(line=line.name))
    return StageResult(rows=rows, findings=findings)
