"""The plan year's exposure and prices: as they are given, or as the series that stop short are extended."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from commonshock.findings import Finding
from commonshock.findings.forecast import ExposureHeld, IndexExtended
from commonshock.model.experience.adjustments import Adjustments
from commonshock.model.numerics.arrays import Floats

# Beyond this, a forecast says more of its priors than of the claims.
MOST_YEARS_AHEAD = 10
# An index that stops short goes on at its average growth over so many of its last years.
YEARS_OF_RECENT_INFLATION = 5

Series = Mapping[int, float]


class PlanValue(NamedTuple):
    """A series' value in the plan year."""

    value: float
    findings: tuple[Finding, ...] = ()
    """How the series was extended, if it stops short."""


class PlanBasis(NamedTuple):
    adjustments: Adjustments
    """Its `book_year` is the plan year."""
    findings: tuple[Finding, ...]


def possible_plan_years(last_year: int) -> range:
    return range(last_year + 1, last_year + MOST_YEARS_AHEAD + 1)


def plan_exposure(exposure: Series, plan_year: int) -> PlanValue:
    """An exposure that stops short is held: how much business to write is a decision, and no trend."""
    latest = _latest_year(exposure, plan_year)
    held = (ExposureHeld(latest_year=latest, plan_year=plan_year),) if latest < plan_year else ()
    return PlanValue(float(exposure[latest]), held)


def plan_index(index: Series, plan_year: int) -> PlanValue:
    """An index that stops short goes on at its recent growth."""
    latest = _latest_year(index, plan_year)
    inflation = _recent_inflation(index, latest)
    extended = (IndexExtended(latest_year=latest, plan_year=plan_year, inflation=inflation),)
    value = float(index[latest]) * (1 + inflation) ** (plan_year - latest)
    return PlanValue(value, extended if latest < plan_year else ())


def trend_growth(fitted: Floats) -> float:
    """The yearly growth, in logarithms, of an exposure or an index that is a fitted trend."""
    return float(np.log(fitted[-1] / fitted[0])) / max(len(fitted) - 1, 1)


def basis_from_series(years: range, plan_year: int, exposure: Series | None, index: Series | None) -> PlanBasis:
    """Raises `ValueError` for a plan year that is not just ahead, and for a series that lacks a past year."""
    possible = possible_plan_years(years[-1])
    if plan_year not in possible:
        raise ValueError(f"the plan year must be from {possible[0]} to {possible[-1]}, not {plan_year}")
    level = np.ones(len(years))
    exposures = level if exposure is None else _past_values("exposure", exposure, years, plan_year)
    prices = level if index is None else _past_values("index", index, years, plan_year)
    volume = PlanValue(1.0) if exposure is None else plan_exposure(exposure, plan_year)
    price = PlanValue(1.0) if index is None else plan_index(index, plan_year)
    adjustments = Adjustments(years, plan_year, exposures, prices, level, level, volume.value, price.value)
    return PlanBasis(adjustments, (*volume.findings, *price.findings))


def _past_values(name: str, series: Series, years: range, plan_year: int) -> Floats:
    needed = [*years, *(year for year in range(years.stop, plan_year + 1) if year in series)]
    for year in needed:
        if not 0 < series.get(year, 0) < np.inf:
            raise ValueError(f"give a positive {name} for each year from {years[0]} to {years[-1]}: see {year}")
    return np.array([series[year] for year in years], dtype=float)


def _latest_year(series: Series, plan_year: int) -> int:
    return int(max(year for year in dict(series) if year <= plan_year))


def _recent_inflation(index: Series, latest: int) -> float:
    first = min(year for year in range(latest - YEARS_OF_RECENT_INFLATION, latest + 1) if index.get(year, 0) > 0)
    return float(index[latest] / index[first]) ** (1 / max(latest - first, 1)) - 1
