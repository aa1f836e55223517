"""Ours: the last guard. What the model expects of a year is set beside the line's recent years.

It uses neither c nor b, since a fault in the data inflates them and would so excuse itself. How far years swing is
taken from the steps between neighbouring years, which a trend or a change of level hardly enlarges.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from commonshock.model.numerics.arrays import Floats

RECENT_YEARS = 3
# A gap is reported if it is this ratio or more, and the years' swings give it less often than this chance;
MATERIAL, CHANCE = 1.25, 1e-3
# or however the years swing, if it is this ratio and the claims' own chance cannot give it.
GROSS, GROSS_CHANCE = 4.0, 1e-6
# Few steps measure the swings badly, so their variance is raised by this many years' worth.
CAUTION_YEARS = 6


@dataclass(frozen=True)
class Comparison:
    """The model's expected count or loss, and the recent years' average on the same basis."""

    expected: float
    recent: float
    years: int
    is_unexplained: bool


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
    by_chance = (1 + claim_cv**2) / claims
    swings = _swing_variance(figures / exposures, counts, claim_cv) * float((volumes**2).sum() / volumes.sum() ** 2)

    # A gamma is never 0, so years without a claim are taken to have had half of one.
    ratio = recent / expected if recent else min(0.5 / claims, 1.0)
    gap = max(ratio, 1 / ratio)
    is_material = gap > MATERIAL and _chance_of_ratio(ratio, by_chance + swings) < CHANCE
    is_gross = gap > GROSS and _chance_of_ratio(ratio, by_chance) < GROSS_CHANCE
    return Comparison(expected, recent, years, is_material or is_gross)


def _chance_of_ratio(ratio: float, variance: float) -> float:
    """That a gamma of mean 1 is so far out, on that side."""
    below = float(special.gammainc(1 / variance, ratio / variance))
    return min(below, 1 - below)


def _swing_variance(rates: Floats, counts: Floats, claim_cv: float) -> float:
    """The squared CV of one year beyond its claims' own chance, from the relative steps between years."""
    levels = (rates[1:] + rates[:-1]) / 2
    steps = np.divide(np.diff(rates), levels, out=np.zeros_like(levels), where=levels > 0)
    of_year = (1 + claim_cv**2) / np.maximum(counts, 1)
    of_step = of_year[1:] + of_year[:-1]
    weights = 1 / (of_step + np.median(steps**2))
    variance = max(float(np.average(steps**2 - of_step, weights=weights)) / 2, 0.0)
    return variance * (1 + CAUTION_YEARS / len(steps))
