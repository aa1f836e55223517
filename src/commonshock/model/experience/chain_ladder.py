"""Development factors to ultimate: by the volume-weighted chain ladder, or from those that are stated by age.

The chain ladder goes a quarter at a time, and has no tail. Its triangle has a row for each of consecutive loss years
and a column for each valuation. Valuations are given as the rising numbers of their quarters, and the last is `lag`
quarters after the latest year's end.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from commonshock.model.numerics.arrays import Counts, Flags, Floats
from commonshock.model.numerics.roots import rising_root

QUARTERS = 4
MONTHS = 12
# A year that ends up with this many claims had some by its own end.
SURELY_REPORTED = 20
# A year is held only in part if it is this far behind a younger one, and chance does that so rarely.
BEHIND = 0.9
BEHIND_BY_CHANCE = 1e-4
# Where the logarithm of a claim's development factor is sought.
_LOWER_LOG_STEPS = (-0.5, -5.0)
_HIGHER_LOG_STEPS = (0.5, 5.0)


def held_years(valuations: Counts, claims: Floats, lag: int = 0) -> Flags:
    """Which valuations hold which years, given the number of claims of any amount that each has for each.

    A line that joins the extracts late, or old years that are loaded late, grow from nothing without developing.
    So a valuation does not hold a year that is earlier than all its claims, that is empty although it had ended and
    has many claims now, or that is clearly less complete than a younger year.
    """
    years = len(claims)
    year_ends = valuations[-1] - lag - QUARTERS * np.arange(years - 1, -1, -1)
    had_ended = valuations >= year_ends[:, None]
    has_begun = np.cumsum(claims, axis=0) > 0
    is_missing = had_ended & (claims == 0) & (claims[:, -1:] >= SURELY_REPORTED)
    held = has_begun & ~is_missing
    for valuation in range(len(valuations) - 1):
        held[:, valuation] &= ~_behind_a_younger_year(claims[:, valuation], claims[:, -1])
    held[:, -1] = True
    return held


def _behind_a_younger_year(then: Floats, now: Floats) -> Flags:
    """By Fisher's exact test, of each year's claims that were known then against each younger year's."""
    known = np.minimum(then, now)
    shares_known = known / np.maximum(now, 1)
    row_is_behind_column = shares_known[:, None] < BEHIND * shares_known
    older, younger = np.nonzero(np.triu(row_is_behind_column))
    if not len(older):
        return np.zeros(len(now), dtype=bool)
    from scipy import stats  # slow to import, and seldom needed

    claims_of_both = now[older] + now[younger]
    known_of_both = known[older] + known[younger]
    chances = stats.hypergeom.cdf(known[older], claims_of_both, known_of_both, now[older])
    return np.isin(np.arange(len(now)), older[chances < BEHIND_BY_CHANCE])


def to_ultimate(valuations: Counts, values: Floats, lag: int = 0, held: Flags | None = None) -> Floats:
    """The development factor for each year's latest value. An age that no year was seen to pass adds nothing."""
    links = link_ratios(valuations, values, lag, held)
    youngest_first = cumulated(np.nan_to_num(links, nan=1.0))[::QUARTERS]
    return youngest_first[::-1]


def volume_weighted_links(before: Floats, after: Floats) -> Floats:
    """Each age's link ratio, from the totals at its start and its end of the years that passed it. NaN without any."""
    return np.divide(after, before, out=np.full(len(before), np.nan), where=before > 0)


def cumulated(links: Floats) -> Floats:
    """The development factor to ultimate from each age: the product of the links from there on, or NaN if one is."""
    return np.cumprod(links[::-1], dtype=np.float64)[::-1]


def link_ratios(valuations: Counts, values: Floats, lag: int = 0, held: Flags | None = None) -> Floats:
    """The growth in each quarter of age, from the latest year's age on. NaN where no year was seen to pass it.

    A year counts only between valuations that hold it, and quarters between two of those are interpolated.
    """
    number_of_ages = QUARTERS * (len(values) - 1) + 1
    before = np.zeros(number_of_ages)
    after = np.zeros(number_of_ages)
    is_seen = np.zeros(number_of_ages, dtype=bool)
    held = np.ones(values.shape, dtype=bool) if held is None else held
    for year, quarters, ages in _steps(valuations, lag, held):
        own_valuations = valuations[held[year]]
        own_values = values[year, held[year]]
        before[ages] += np.interp(quarters, own_valuations, own_values)
        after[ages] += np.interp(quarters + 1, own_valuations, own_values)
        is_seen[ages] = True
    was_seen_empty = is_seen & (before <= 0)
    return np.where(was_seen_empty, 1.0, volume_weighted_links(before, after))


def sees_a_whole_year(valuations: Counts, years: int, lag: int = 0, held: Flags | None = None) -> bool:
    """Whether years were seen to pass each of the four quarters of age that lie ahead of the latest year."""
    is_seen = np.isfinite(link_ratios(valuations, np.ones((years, len(valuations))), lag, held))
    ages_ahead = QUARTERS if years > 1 else 0
    return bool(np.ptp(valuations) >= QUARTERS and is_seen[:ages_ahead].all())


def last_year_of_growth(links: Floats) -> float:
    """The growth over the four quarters before the first age not seen. Far from 1, it shows that a tail is missing."""
    seen_throughout = np.logical_and.accumulate(np.isfinite(links))
    return float(links[seen_throughout][-QUARTERS:].prod())


def _steps(valuations: Counts, lag: int, held: Flags) -> Iterator[tuple[int, Counts, Counts]]:
    """For each year, the quarters from which its step to the next quarter is of use, and its age in each."""
    for year, is_held in enumerate(held):
        own = valuations[is_held]
        quarters = np.arange(own[0], own[-1])
        # Ages count from the latest year's at the latest valuation; younger ones are of no use.
        ages = QUARTERS * (len(held) - 1 - year) + quarters - valuations[-1]
        previous = np.searchsorted(own, quarters, side="right") - 1
        # Interpolating from before a year's end would spread the losses that were yet to happen over its later ages.
        had_ended = ages + lag >= quarters - own[previous]
        is_interpolated = np.diff(own)[previous] > 1
        usable = (ages >= 0) & (had_ended | ~is_interpolated)
        yield year, quarters[usable], ages[usable]


def at_ages(by_age: Mapping[int, float], ages: Counts) -> Floats:
    """Development factors to ultimate at these ages in months, from those that are stated at some.

    The share that is known, 1/factor, is interpolated, and reaches 1 a year after the last stated age.
    """
    stated = sorted(by_age)
    known = [1 / by_age[age] for age in stated]
    return 1 / np.interp(ages, [*stated, stated[-1] + MONTHS], [*known, 1.0])


def size_development_factor(amounts: Floats, growth: float, threshold: float, limit: float) -> float:
    """The development factor on each claim that grows their total by `growth`, when each stays within the bounds.

    A claim at the limit cannot grow, so the others must grow by more than the total does.
    """
    if growth == 1 or not len(amounts):
        return growth
    wanted = growth * float(np.clip(amounts, threshold, limit).sum())

    def gap(log_factor: float) -> float:
        return float(np.clip(amounts * np.exp(log_factor), threshold, limit).sum()) - wanted

    return float(np.exp(rising_root(gap, _LOWER_LOG_STEPS, _HIGHER_LOG_STEPS)))
