"""The Kalman filter and smoother of a level with a fading slope, for many sets of its variances at once.

    level(t + 1) = level(t) + slope(t) + step(t),    slope(t + 1) = 0.9 slope(t) + turn(t).

Each year's level is seen with normal noise. The recursions are written
with the noise's precision in place of its variance, so that a year which tells nothing has a precision of 0.

Every array has a column for each set of variances. Those that differ by year have a row for each year.
"""

from dataclasses import dataclass

import numpy as np

from commonshock.model.numerics.arrays import Floats

# The share of a slope that is left a year later, so that a trend fades and does not run away.
SLOPE_KEPT = 0.9
# Of the first level around 0. It is so wide that the years alone decide the level.
LEVEL_VARIANCE = 25.0


@dataclass(frozen=True, eq=False)
class Smoothed:
    levels: Floats
    """Each year's likeliest level, given all the years."""
    variances_before: Floats
    """Of each year's level, given the earlier years."""
    pulls: Floats
    """Each likeliest level is the sum of these, each times its year's prior covariance with that level."""
    log_determinant: Floats
    """Of the covariance of what is seen, over that of the noise alone."""


def smoothed(seen: Floats, precisions: Floats, step_variance: Floats, slope_variance: Floats) -> Smoothed:
    """The levels behind the `seen` values. The slope starts at its long-run `slope_variance`, and stays there."""
    forward = _filtered(seen, precisions, step_variance, slope_variance)
    levels = np.empty_like(seen)
    pulls = np.empty_like(seen)
    # How hard the later years pull on this year's level and slope.
    on_level = np.zeros_like(step_variance)
    on_slope = np.zeros_like(step_variance)
    for year in reversed(range(len(seen))):
        on_slope = on_level + SLOPE_KEPT * on_slope
        variance, covariance = forward.variances[year], forward.covariances[year]
        by_other_years = forward.levels[year] + variance * on_level + covariance * on_slope
        pulls[year] = forward.weights[year] * (seen[year] - by_other_years)
        levels[year] = by_other_years + variance * pulls[year]
        on_level = on_level + pulls[year]
    log_determinant = np.log1p(precisions * forward.variances).sum(axis=0)
    return Smoothed(levels, forward.variances, pulls, log_determinant)


@dataclass(frozen=True, eq=False)
class _Filtered:
    """What the earlier years say of each year."""

    levels: Floats
    variances: Floats
    covariances: Floats
    """Of the level with the slope."""
    weights: Floats
    """One over the variance of what will be seen."""


def _filtered(seen: Floats, precisions: Floats, step_variance: Floats, slope_variance: Floats) -> _Filtered:
    found = _Filtered(*(np.empty_like(seen) for _ in range(4)))
    turn_variance = (1 - SLOPE_KEPT**2) * slope_variance
    level = slope = covariance = np.zeros_like(step_variance)
    variance = np.full_like(step_variance, LEVEL_VARIANCE)
    for year, precision in enumerate(precisions):
        share_left = 1 / (1 + precision * variance)
        weight = precision * share_left
        found.levels[year] = level
        found.variances[year] = variance
        found.covariances[year] = covariance
        found.weights[year] = weight

        # Learn from this year.
        surprise = weight * (seen[year] - level)
        level = level + variance * surprise
        slope = slope + covariance * surprise
        slope_variance = slope_variance - weight * covariance**2
        covariance = covariance * share_left
        variance = variance * share_left

        # Move on to the next.
        level = level + slope
        slope = SLOPE_KEPT * slope
        variance = variance + 2 * covariance + slope_variance + step_variance
        covariance = SLOPE_KEPT * (covariance + slope_variance)
        slope_variance = SLOPE_KEPT**2 * slope_variance + turn_variance
    return found
