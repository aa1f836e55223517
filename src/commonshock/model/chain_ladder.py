"""Factors to ultimate by the volume-weighted chain ladder, a quarter at a time and with no tail."""

import numpy as np
from numpy.typing import NDArray

from commonshock.model.arrays import Counts, Floats

QUARTERS = 4


def to_ultimate(valuations: Counts, values: Floats, lag: int = 0) -> Floats:
    """The factor for each year's latest value.

    `values` has a row for each of consecutive years, and a column for each valuation; `valuations` numbers their
    quarters, rising, and the last is `lag` quarters after the latest year's end. A quarter without a valuation is
    interpolated. An age that no year was seen to pass counts as no development: see `sees_every_age`.
    """
    quarters = np.arange(valuations[0], valuations[-1] + 1)
    triangle = np.array([np.interp(quarters, valuations, row) for row in values])
    ages, used = _links(valuations, len(values), lag)
    before, after = (
        np.bincount(ages[used], part[used], QUARTERS * (len(values) - 1) + 1)
        for part in (triangle[:, :-1], triangle[:, 1:])
    )
    links = np.divide(after, before, out=np.ones(len(before)), where=before > 0)
    return np.cumprod(links[::-1], dtype=np.float64)[::QUARTERS]


def sees_every_age(valuations: Counts, years: int, lag: int = 0) -> bool:
    """Whether the valuations span a year, and show some year pass each age from the latest year's to the oldest's."""
    ages, used = _links(valuations, years, lag)
    return bool(np.ptp(valuations) >= QUARTERS) and len(np.unique(ages[used])) == QUARTERS * (years - 1)


def _links(valuations: Counts, years: int, lag: int) -> tuple[Counts, NDArray[np.bool_]]:
    """For each year and each step to the next quarter, the age at which it starts, and whether it is of use."""
    starts = np.arange(valuations[0], valuations[-1])
    # Ages count from the latest year's at the latest valuation; younger ones are of no use.
    ages = QUARTERS * np.arange(years - 1, -1, -1)[:, None] + (starts - valuations[-1])
    # Interpolating from before a year's end would spread the losses that were yet to happen over its later ages.
    previous = np.searchsorted(valuations, starts, side="right") - 1
    had_ended = ages + lag >= starts - valuations[previous]
    return ages, (ages >= 0) & (had_ended | (np.diff(valuations)[previous] == 1))
