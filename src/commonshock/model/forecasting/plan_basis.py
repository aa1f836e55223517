"""The plan year's exposure and prices, and a line's past claims restated to them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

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


@dataclass(frozen=True)
class PlanBasis:
    adjustments: Adjustments
    findings: tuple[Finding, ...]
    """How each series that stops short was extended."""

    @classmethod
    def of(cls, years: range, plan_year: int, exposure: Series | None, index: Series | None) -> Self:
        """Raises `ValueError` for a plan year that is not just ahead, and for a series that lacks a past year."""
        if not years[-1] < plan_year <= years[-1] + MOST_YEARS_AHEAD:
            raise ValueError(
                f"the plan year must be from {years[-1] + 1} to {years[-1] + MOST_YEARS_AHEAD}, not {plan_year}"
            )
        level = np.ones(len(years))
        exposures = level if exposure is None else _past_values("exposure", exposure, years, plan_year)
        prices = level if index is None else _past_values("index", index, years, plan_year)

        findings: list[Finding] = []
        plan_exposure = plan_index = 1.0
        if exposure is not None:
            latest = _latest_year(exposure, plan_year)
            plan_exposure = float(exposure[latest])
            if latest < plan_year:
                findings.append(ExposureHeld(latest_year=latest, plan_year=plan_year))
        if index is not None:
            latest = _latest_year(index, plan_year)
            inflation = _recent_inflation(index, latest)
            plan_index = float(index[latest]) * (1 + inflation) ** (plan_year - latest)
            if latest < plan_year:
                findings.append(IndexExtended(latest_year=latest, plan_year=plan_year, inflation=inflation))
        adjustments = Adjustments(years, plan_year, exposures, prices, level, level, plan_exposure, plan_index)
        return cls(adjustments, tuple(findings))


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
