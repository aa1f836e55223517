"""Ours: the last guard. What the model expects of a year is set beside the line's recent years.

It uses neither c nor b, since a fault in the data inflates them and would so excuse itself. How far years swing is
taken from the steps between neighbouring years, which a trend or a change of level hardly enlarges.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.experience.adjustments import Adjustments
from commonshock.model.experience.yearly import Yearly
from commonshock.model.layers import GROUND_UP
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats

RECENT_YEARS = 3
# A gap is reported if it is this ratio or more, and the years' swings give it less often than this chance;
MATERIAL = 1.25
CHANCE = 1e-3
# or however the years swing, if it is this ratio and the claims' own chance cannot give it.
GROSS = 4.0
GROSS_CHANCE = 1e-6
# Few steps measure the swings badly, so their variance is raised by this many years' worth.
CAUTION_YEARS = 6
# A gamma is never 0, so years without a claim are taken to have had this many.
HALF_A_CLAIM = 0.5


@dataclass(frozen=True)
class Comparison:
    """The model's expected count or loss, and the recent years' average on the same basis."""

    expected: float
    recent: float
    years: int
    is_unexplained: bool


def unexplained_gaps(
    model: LineModel,
    yearly: Yearly,
    counts: Sequence[int],
    totals: Sequence[float],
    adjustments: Adjustments,
    is_capped: bool,
) -> dict[str, Comparison]:
    """Those of the expected "count" and "loss" that are far from the recent years.

    It starts again from each year's `counts` and `totals` as they were read, and applies only the adjustments that
    are published. So it does not depend on knowing what went wrong on the way from them to the model.
    """
    claims = np.array(counts, dtype=float)
    exposures = adjustments.relative_exposures
    mean_count = model.frequency.expected
    comparisons = {"count": compare_with_recent(mean_count, claims, claims, exposures, mean_count)}

    (ground_up,) = exact_moments(model, [GROUND_UP])
    if math.isfinite(ground_up.mean):
        as_read = np.array(totals)
        restated = as_read * adjustments.inflation * adjustments.mean_development
        # Claims at a limit do not move, so a capped total lies somewhere between the two.
        bases = [restated, (as_read + restated) / 2, as_read] if is_capped else [restated]
        claim_cv = math.sqrt(yearly.claim_variance) / yearly.claim_mean
        losses = [compare_with_recent(ground_up.mean, each, claims, exposures, mean_count, claim_cv) for each in bases]
        if all(each.is_unexplained for each in losses):
            comparisons["loss"] = losses[0]
    return {figure: each for figure, each in comparisons.items() if each.is_unexplained}


def compare_with_recent(
    expected: float, figures: Floats, counts: Floats, exposures: Floats, expected_count: float, claim_cv: float = 0.0
) -> Comparison:
    """`figures` has each year's count or loss, and `exposures` its volume as a share of the priced one.

    `counts` are the claims behind each figure, and `claim_cv` the spread of their sizes, which is 0 for counts.
    """
    years = min(RECENT_YEARS, max(len(figures) // 2, 1))
    volumes = exposures[-years:]
    recent = float(figures[-years:].sum() / volumes.sum())
    claims = max(expected_count * float(volumes.sum()), float(counts[-years:].sum()))

    # Both are parts of the squared CV of the recent years' average.
    by_chance = (1 + claim_cv**2) / claims
    share_left_by_averaging = float((volumes**2).sum() / volumes.sum() ** 2)
    swings = _swing_variance(figures / exposures, counts, claim_cv) * share_left_by_averaging

    ratio = recent / expected if recent else min(HALF_A_CLAIM / claims, 1.0)
    gap = max(ratio, 1 / ratio)
    is_material = gap > MATERIAL and _chance_of_ratio(ratio, by_chance + swings) < CHANCE
    is_gross = gap > GROSS and _chance_of_ratio(ratio, by_chance) < GROSS_CHANCE
    return Comparison(expected, recent, years, is_material or is_gross)


def _chance_of_ratio(ratio: float, variance: float) -> float:
    """The chance that a gamma of mean 1 and this variance is as far out as `ratio`, on that side."""
    below = float(special.gammainc(1 / variance, ratio / variance))
    return min(below, 1 - below)


def _swing_variance(rates: Floats, counts: Floats, claim_cv: float) -> float:
    """The squared CV of one year beyond its claims' own chance, from the relative steps between years."""
    levels = (rates[1:] + rates[:-1]) / 2
    steps = np.divide(np.diff(rates), levels, out=np.zeros_like(levels), where=levels > 0)
    year_noises = (1 + claim_cv**2) / np.maximum(counts, 1)
    step_noises = year_noises[1:] + year_noises[:-1]
    weights = 1 / (step_noises + np.median(steps**2))
    step_variance = float(np.average(steps**2 - step_noises, weights=weights))
    variance = max(step_variance / 2, 0.0)  # a step has the swings of two years
    return variance * (1 + CAUTION_YEARS / len(steps))
