"""The whole study of one line, from its claims to its forecast. It is the unit of work.

`study_line` reads nothing but its argument. So it gives the same in any process or on a cluster, and its result can be
kept under the hash of that argument.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import ParamSpec, Self, TypeVar

from commonshock.model.distributions.frequency import Frequency
from commonshock.model.engines import compile_engines
from commonshock.settings.study import StudySettings
from commonshock.tasks.experience.line import AggregatedLine
from commonshock.tasks.lines.assess import assess
from commonshock.tasks.lines.backtest import backtest
from commonshock.tasks.lines.calibrate import calibrate
from commonshock.tasks.lines.chart_data import chart_data
from commonshock.tasks.lines.claims import LineClaims
from commonshock.tasks.lines.fit import fit
from commonshock.tasks.lines.forecast import forecast
from commonshock.tasks.lines.forecast_test import forecast_test
from commonshock.tasks.lines.occurrences import occurrences_outside_the_book
from commonshock.tasks.lines.record import BookLine, CalibratedLine, LineResult
from commonshock.tasks.lines.simulate import simulate
from commonshock.tasks.lines.workload import require_feasible
from commonshock.tasks.runtime.results import StageResult, together
from commonshock.tasks.runtime.stage import AboutLine

P = ParamSpec("P")
R = TypeVar("R")

STAGES = ("fit", "calibrate", "assess", "simulate", "backtest", "chart data", "forecast", "forecast test")
# These have had their effect before a line is studied, or have it after, so a change to them alone is no new work.
# The stages get their defaults: one that comes to need such a setting must take it off this list.
NOT_FOR_A_LINE = ("lines", "headline", "exchange_rates", "first_year", "last_year")


@dataclass(frozen=True, kw_only=True)
class LineToStudy(AboutLine):
    """All that the study of a line depends on."""

    line: AggregatedLine
    claims: LineClaims | None
    plan_year: int | None
    settings: StudySettings

    @classmethod
    def of(cls, line: AggregatedLine, claims: LineClaims | None, plan_year: int | None, study: StudySettings) -> Self:
        """Without the line's number in the ledger, which changes when another line comes or goes."""
        defaults = {name: StudySettings.model_fields[name].default for name in NOT_FOR_A_LINE}
        settings = study.model_copy(update=defaults)
        return cls(
            name=line.name, line=replace(line, line_id=None), claims=claims, plan_year=plan_year, settings=settings
        )

    @property
    def years_to_simulate(self) -> int:
        return self.settings.iterations * (self.line.settings.history_years or len(self.line.years))

    @property
    def claims_to_simulate(self) -> float:
        """Roughly, since the line is not fitted yet."""
        frequency = self.line.stated.frequency
        a_year = frequency.expected if isinstance(frequency, Frequency) else max(self.line.counts, default=0)
        return self.years_to_simulate * max(a_year, 1)


@dataclass(frozen=True)
class LineStudy:
    results: Mapping[str, StageResult]
    """What each stage has to publish."""
    seconds: Mapping[str, float]
    """What each stage took."""
    line: CalibratedLine | None = None
    """None if it could not be calibrated."""
    in_book: BookLine | None = None
    percentiles: Mapping[int, float] = field(default_factory=dict)
    """The forecast test's, by year."""

    def numbered(self, line_id: int | None) -> Self:
        """With the line's number in this run's ledger."""
        line = replace(self.line, line_id=line_id) if self.line else None
        in_book = replace(self.in_book, line_id=line_id) if self.in_book else None
        return replace(self, line=line, in_book=in_book)


def study_line(work: LineToStudy) -> LineStudy:
    settings = work.settings
    stages = _Stages()
    fitted = stages.run("fit", fit, work.line, work.claims)
    calibrated = stages.run("calibrate", calibrate, fitted)
    if not isinstance(calibrated, LineResult):
        return LineStudy(stages.results, stages.seconds)
    require_feasible(calibrated.line, settings)
    assessed = stages.run("assess", assess, calibrated.line, settings)
    line = stages.run("simulate", simulate, assessed.line, settings).line
    stages.run("backtest", backtest, line, settings)
    stages.run("chart data", chart_data, line, settings)
    in_book = None
    if line.in_book:
        in_book = stages.run("forecast", forecast, line, work.plan_year, settings).line
    else:
        stages.run("forecast", occurrences_outside_the_book, line, settings.iterations)
    tested = stages.run("forecast test", forecast_test, line, settings)
    return LineStudy(stages.results, stages.seconds, line, in_book, tested.percentiles)


def load_engines(settings: StudySettings) -> None:
    """What a process would otherwise do in its first line. On first use it compiles them, which takes seconds."""
    if settings.engine != "reference":
        compile_engines()


class _Stages:
    """Keeps each stage's time, rows and findings."""

    def __init__(self) -> None:
        self.results: dict[str, StageResult] = {}
        self.seconds: dict[str, float] = {}

    def run(self, name: str, stage: Callable[P, R], *arguments: P.args, **options: P.kwargs) -> R:
        start = time.perf_counter()
        result = stage(*arguments, **options)
        self.seconds[name] = time.perf_counter() - start
        if isinstance(result, StageResult):
            self.results[name] = together(result)
        return result
