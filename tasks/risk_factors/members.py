"""The members of the risk factor model: the lines, and the portfolios that are a gamma or a file of years."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from commonshock import sources
from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.model.analytic.exact_moments import Moments, exact_moments
from commonshock.model.layers import GROUND_UP
from commonshock.model.numerics.arrays import Floats
from commonshock.model.risk_factors.portfolios import gamma_years, given_years
from commonshock.model.risk_factors.profiles import Place
from commonshock.settings.line import LineSettings
from commonshock.settings.risk_factors import OtherPortfolio, file_key
from commonshock.store.database import connect
from commonshock.tasks.lines.calibrate import CalibratedLine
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


def of_line(run: Run, line: CalibratedLine) -> Member:
    (moments,) = exact_moments(line.calibration.line, [GROUND_UP])
    return Member(line.line_name, "line", _place(line.line_name, run.config.for_line(line.line_name)), moments)


def of_portfolio(run: Run, name: str, settings: OtherPortfolio) -> Member:
    study, place = run.config.study, _place(name, settings)
    if (mean := settings.mean) and (cv := settings.cv):
        years = gamma_years(name, mean, cv, study.iterations, study.seed)
        return Member(name, "gamma", place, Moments(mean, (mean * cv) ** 2), years)
    given = _read(run, name, settings)
    given.sort()  # so that the order of the file's rows moves no digit
    years = given_years(name, given, study.iterations, study.seed)
    moments = Moments(float(given.mean()), float(given.var()) if given[0] < given[-1] else 0.0)
    return Member(name, "file", place, moments, years, tuple(_resampled(name, str(settings.file), given, years)))


def _place(name: str, settings: LineSettings | OtherPortfolio) -> Place:
    return Place(settings.region or "", settings.business or name, settings.maturity)


def _read(run: Run, name: str, settings: OtherPortfolio) -> Floats:
    key, file = file_key(name), str(settings.file)
    try:
        with connect() as connection:
            path = run.side_files[key]
            given = sources.read_numbers(connection, path, settings, settings.column, name=file, scratch=run.scratch)
    except DataError as error:
        error.args = (f"{error}\nThis is {key}; `column` names its column of annual losses.",)
        raise
    if len(given) < FEWEST_YEARS:
        raise DataError(
            f"{file} has {len(given)} simulated years, and {key} needs at least {FEWEST_YEARS}.\n"
            "Give a row for each year, or state the portfolio's mean and cv instead."
        )
    return given


def _resampled(name: str, file: str, given: Floats, years: Floats) -> Iterator[Finding]:
    if len(given) == len(years):
        return
    how = (
        "They are repeated, so standard errors are too small, and no year is worse than the file's worst."
        if len(given) < len(years)
        else "Evenly spaced quantiles stand for them, which thins the far tail."
    )
    if not math.isclose(given.mean(), years.mean(), rel_tol=1e-6):
        how += f" The mean moves from {given.mean():,.7g} to {years.mean():,.7g}."
    message = f"{file} has {len(given):,} years, and the study {len(years):,} iterations. {how}"
    yield Finding(name, "warning", "years_resampled", message)
