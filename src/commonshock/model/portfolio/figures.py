"""Figures of simulated years that keep each year's influence on them.

To first order, a figure's sampling error is that of the mean of the influences. So two figures of the same years can be
added or subtracted, and the result's error allows for all that they have in common.
"""

import math
from dataclasses import dataclass

import numpy as np

from commonshock.model.numerics.arrays import Floats
from commonshock.model.portfolio.risk import FEWEST_BEYOND, PLACE_ROUNDING, Estimate, Measure, VarPlaces

# Enough to guess where the worst years begin.
PILOT_YEARS = 2000


@dataclass(frozen=True, eq=False)
class SampleFigure:
    """A figure of all the years, and each year's influence on it. For a mean, that is the year's own value."""

    value: float
    influence: Floats
    has_error: bool = True
    """Not so where the tail is too heavy, or too few years lie in it."""

    def __add__(self, other: "SampleFigure") -> "SampleFigure":
        return SampleFigure(
            self.value + other.value, self.influence + other.influence, self.has_error and other.has_error
        )

    def __sub__(self, other: "SampleFigure") -> "SampleFigure":
        return SampleFigure(
            self.value - other.value, self.influence - other.influence, self.has_error and other.has_error
        )

    def __mul__(self, multiplier: float) -> "SampleFigure":
        return SampleFigure(multiplier * self.value, multiplier * self.influence, self.has_error)

    @property
    def estimate(self) -> Estimate:
        """The value, with the standard error of the mean of the years' influences."""
        years = len(self.influence)
        if not self.has_error or years < 2:
            return Estimate(self.value, None)
        # Taking off one year's value first leaves an exact 0 where all years are alike.
        gaps = self.influence - self.influence[0]
        gaps -= gaps.mean()
        sum_of_squares = np.einsum("i,i", gaps, gaps)
        return Estimate(self.value, math.sqrt(sum_of_squares / (years - 1) / years))


def estimate_of(figure: SampleFigure | None) -> Estimate:
    """None is the figure that does not exist."""
    return figure.estimate if figure else Estimate(None, None)


def figure_less(figure: SampleFigure | None, other: SampleFigure | None) -> SampleFigure | None:
    return figure - other if figure and other else None


def mean_figure(values: Floats, tail_index: float = math.inf) -> SampleFigure | None:
    """It exists above a tail index of 1, and its error above 2."""
    if tail_index <= 1:
        return None
    return SampleFigure(float(values.mean()), values, has_error=tail_index > 2)


def tail_figure(values: Floats, measure: Measure, tail_index: float = math.inf) -> SampleFigure | None:
    """VaR or TVaR, as `risk.Outcomes` has them."""
    if measure.name == "var":
        return _var_figure(values, measure.level)
    return tvar_figure(values, measure.level, tail_index)


def capital_figure(values: Floats, measure: Measure, tail_index: float = math.inf) -> SampleFigure | None:
    """VaR or TVaR, less the mean."""
    return figure_less(tail_figure(values, measure, tail_index), mean_figure(values, tail_index))


def tvar_figure(values: Floats, level: float, tail_index: float) -> SampleFigure | None:
    """Only the worst years are sorted: all would take a quarter of the time."""
    if tail_index <= 1:
        return None
    years_from_var = _years_from_var(level, len(values))
    # Keep about twice as many years as are needed, or all of them if that guess turns out too high.
    cut_off = np.quantile(values[:PILOT_YEARS], max(2 * level - 1, 0.0))
    worst = values[values >= cut_off]
    if len(worst) < years_from_var:
        worst = values
    var = float(np.sort(worst)[-years_from_var])
    influence = np.maximum(values - var, 0.0) / (1 - level)
    has_error = tail_index > 2 and years_from_var > FEWEST_BEYOND
    return SampleFigure(var + float(influence.mean()), influence, has_error)


def _var_figure(values: Floats, level: float) -> SampleFigure:
    """A year above the VaR lifts it by one place, which is worth the mean gap between the sorted years around it."""
    years = len(values)
    places = VarPlaces.of(level, years)
    in_order = np.sort(values)
    var = float(in_order[places.var])
    influence = np.where(values > var, years * places.gap_in(in_order), 0.0)
    return SampleFigure(var, influence, has_error=_years_from_var(level, years) > FEWEST_BEYOND)


def _years_from_var(level: float, years: int) -> int:
    """The number of years from the VaR's own to the worst."""
    return min(int(years * (1 - level) + PLACE_ROUNDING) + 1, years)
