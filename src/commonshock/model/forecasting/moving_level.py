"""A yearly figure that is a level which may move, times that year's shock. In logarithms,

    level(t + 1) = level(t) + slope(t) + step(t),    slope(t + 1) = 0.9 slope(t) + turn(t).

The step and the slope are normal, and the shock is gamma. Their three standard deviations are not known: each has a
half-Cauchy prior, and every point of a grid of them is weighted by how well it explains the years. So a steady line
comes out nearly level, and a line that has moved is expected to move again. At each point the likeliest levels are
found by Newton's method, and are taken as jointly normal around that peak, which is Laplace's approximation.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from commonshock.model.errors import CannotFit
from commonshock.model.forecasting.level_smoother import Smoothed, smoothed
from commonshock.model.forecasting.likelihoods import Likelihood
from commonshock.model.numerics.arrays import Floats

# The grids, as multiples of each prior's scale. The shock's is the finest, since the years tell most about it.
SHOCK_GRID = np.geomspace(0.02, 24, 26)
STEP_GRID = np.geomspace(0.08, 8, 7)
SLOPE_GRID = np.geomspace(0.08, 5, 5)
# With few years, the prior's far tail would decide the variance of the plan year. This much of the posterior, with
# the widest forecasts, is left out.
WIDEST_LEFT_OUT = 0.01
# Newton's method stops at the first of these changes in any level, and never takes a longer step than the second.
SETTLED, LONGEST_STEP = 1e-5, 0.5
MOST_STEPS = 80
# Older years say nothing of a level that moves.
MOST_YEARS = 100


@dataclass(frozen=True)
class PriorScales:
    """The medians of the three standard deviations. A scale of 0 holds that part at 0."""

    shock: float
    step: float
    slope: float
    stated_variance: float | None = None
    """Of the shock, where it is known."""


@dataclass(frozen=True, eq=False)
class LevelForecast:
    """What the years say of the plan year. Each array has a value or a row for each point of the grid that is kept."""

    weights: Floats
    shock_variances: Floats
    past_levels: Floats
    levels_ahead: Floats
    variances_ahead: Floats
    """These three have a column a year, and are in logarithms: the likeliest levels, and what is not known of them."""
    slope: float
    """The level's expected change from the last year to the next, in logarithms."""


def forecast_level(likelihood: Likelihood, years_ahead: int, scales: PriorScales) -> LevelForecast:
    """For the year that is `years_ahead` after the last of the likelihood's."""
    years = likelihood.years
    if years > MOST_YEARS:
        raise CannotFit(f"a forecast takes at most {MOST_YEARS} years")
    last_year, next_year = years - 1, years
    grid = _Grid.of(scales)
    centre = math.log(likelihood.average)
    peak, log_evidence = _peak(likelihood, grid, centre, years_ahead)
    levels = centre + peak.levels.T
    variances_ahead = peak.variances_before[next_year:].T

    posterior = special.softmax(grid.log_priors + log_evidence)
    weights = _without_the_widest(posterior, variances_ahead[:, 0] + np.log1p(grid.shock_variances))
    kept = weights > 0
    return LevelForecast(
        weights[kept],
        grid.shock_variances[kept],
        past_levels=levels[kept, :years],
        levels_ahead=levels[kept, years:],
        variances_ahead=variances_ahead[kept],
        slope=float(weights @ (levels[:, next_year] - levels[:, last_year])),
    )


@dataclass(frozen=True, eq=False)
class _Grid:
    """For each point: its prior, and its three variances."""

    log_priors: Floats
    shock_variances: Floats
    step_variances: Floats
    slope_variances: Floats

    @classmethod
    def of(cls, scales: PriorScales) -> "_Grid":
        shocks, shock_priors = _half_cauchy(scales.shock, SHOCK_GRID)
        if scales.stated_variance is not None:
            shocks, shock_priors = np.sqrt([scales.stated_variance]), np.ones(1)
        steps, step_priors = _half_cauchy(scales.step, STEP_GRID)
        slopes, slope_priors = _half_cauchy(scales.slope, SLOPE_GRID)
        shock, step, slope = (each.ravel() for each in np.meshgrid(shocks, steps, slopes, indexing="ij"))
        priors = np.einsum("i,j,k->ijk", shock_priors, step_priors, slope_priors).ravel()
        return cls(np.log(priors), shock**2, step**2, slope**2)


def _peak(likelihood: Likelihood, grid: _Grid, centre: float, years_ahead: int) -> tuple[Smoothed, Floats]:
    """The likeliest gaps of the levels from the centre, and the logarithm of the years' likelihood, at each point.

    Near a level, each year acts as that level's logarithm seen with normal noise, and so gives a better level.
    """
    years, points = likelihood.years, len(grid.log_priors)
    gaps = np.zeros((points, years))
    # Of the years ahead, nothing is seen.
    seen = np.zeros((years + years_ahead, points))
    precisions = np.zeros_like(seen)
    for _ in range(MOST_STEPS):
        shape = likelihood.at(centre + gaps, grid.shock_variances)
        own_steps = np.divide(shape.gradients, shape.curvatures, out=np.zeros_like(gaps), where=shape.curvatures > 0)
        seen[:years] = (gaps + own_steps).T
        precisions[:years] = shape.curvatures.T
        found = smoothed(seen, precisions, grid.step_variances, grid.slope_variances)
        change = found.levels[:years].T - gaps
        largest_change = np.abs(change).max(axis=1, keepdims=True)
        if largest_change.max() < SETTLED:
            break
        gaps += change * LONGEST_STEP / np.maximum(largest_change, LONGEST_STEP)
    else:
        raise CannotFit("the years are too unlike each other for a level to be found")
    prior_misfit = np.einsum("py,yp->p", gaps, found.pulls[:years])
    return found, shape.log_likelihoods.sum(axis=1) - (prior_misfit + found.log_determinant) / 2


def _without_the_widest(weights: Floats, variances: Floats) -> Floats:
    narrowest_first = np.argsort(variances, kind="stable")
    cumulative = np.minimum(np.cumsum(weights[narrowest_first]), 1 - WIDEST_LEFT_OUT)
    trimmed = np.empty_like(weights)
    trimmed[narrowest_first] = np.diff(cumulative, prepend=0.0)
    return trimmed / trimmed.sum()


def _half_cauchy(scale: float, multiples: Floats) -> tuple[Floats, Floats]:
    """The grid's values, and the prior chance that the standard deviation is nearer to each than to the others."""
    if scale == 0:
        return np.zeros(1), np.ones(1)
    edges = np.sqrt(multiples[1:] * multiples[:-1])
    below = 2 / math.pi * np.arctan(edges)
    return scale * multiples, np.diff(below, prepend=0.0, append=1.0)
