"""The members of the risk factor model: the lines, and the portfolios that are a gamma or a file of years."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from commonshock import sources
from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.findings.risk_factors import YearsRepeated, YearsThinned
from commonshock.model.analytic.exact_moments import Moments, exact_moments
from commonshock.model.layers import GROUND_UP
from commonshock.model.numerics.arrays import Floats
from commonshock.model.risk_factors.portfolios import gamma_years, given_years
from commonshock.model.risk_factors.profiles import Place
from commonshock.model_catalogue import CONTAGION
from commonshock.settings.line import LineSettings
from commonshock.settings.risk_factors import OtherPortfolio, file_key
from commonshock.tasks.lines.record import BookLine
from commonshock.tasks.runtime.auxiliary_files import AuxiliaryFile
from commonshock.tasks.runtime.run import Run

FEWEST_YEARS = 10


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    origin: str
    place: Place
    moments: Moments
    years: Floats | None = None
    """Those of a portfolio that is no line."""
    findings: tuple[Finding, ...] = ()


def of_line(line: BookLine) -> Member:
    (moments,) = exact_moments(line.under(CONTAGION), [GROUND_UP])
    return Member(line.name, "line", _place(line.name, line.settings), moments)


def of_portfolio(run: Run, name: str, settings: OtherPortfolio) -> Member:
    study = run.config.study
    place = _place(name, settings)
    if settings.mean and settings.cv:
        years = gamma_years(name, settings.mean, settings.cv, study.iterations, study.seed)
        return Member(name, "gamma", place, Moments(settings.mean, (settings.mean * settings.cv) ** 2), years)

    file = run.auxiliary_files[file_key(name)]
    given = np.sort(_read_years(run, file, settings))  # so that the order of the file's rows moves no digit
    years = given_years(name, given, study.iterations, study.seed)
    variance = float(given.var()) if given[0] < given[-1] else 0.0
    findings = tuple(_resampled(name, file.name, given, years))
    return Member(name, "file", place, Moments(float(given.mean()), variance), years, findings)


def _place(name: str, settings: LineSettings | OtherPortfolio) -> Place:
    return Place(settings.region or "", settings.business or name, settings.maturity)


def _read_years(run: Run, file: AuxiliaryFile, settings: OtherPortfolio) -> Floats:
    with file.reading("; `column` names its column of annual losses.") as database:
        given = sources.read_numbers(
            database, file.copy, settings, settings.column, name=file.name, scratch=run.scratch
        )
    if len(given) < FEWEST_YEARS:
        raise DataError(
            f"{file.name} has {len(given)} simulated years, and {file.key} needs at least {FEWEST_YEARS}.\n"
            "Give a row for each year, or state the portfolio's mean and cv instead."
        )
    return given


def _resampled(name: str, file: str, given: Floats, years: Floats) -> Iterator[Finding]:
    if len(given) != len(years):
        resampled = YearsRepeated if len(given) < len(years) else YearsThinned
        yield resampled(
            line=name,
            file=file,
            given=len(given),
            iterations=len(years),
            given_mean=float(given.mean()),
            resampled_mean=float(years.mean()),
        )
