"""Factors to ultimate by the volume-weighted chain ladder, a quarter at a time and with no tail."""

import numpy as np

from commonshock.model.arrays import Counts, Floats

QUARTERS = 4


def to_ultimate(valuations: Counts, values: Floats) -> Floats:
    """The factor for each year's latest value.

    `values` has a row for each of consecutive years, and a column for each valuation; `valuations` numbers their
    quarters, rising. A quarter without a valuation is interpolated. An age that no year was seen to pass, as
    where the valuations span less than a year, counts as no development.
    """
    quarters = np.arange(valuations[0], valuations[-1] + 1)
    triangle = np.array([np.interp(quarters, valuations, row) for row in values])
    # Ages count from the latest year's at the latest valuation; younger ones are of no use.
    years = len(values)
    ages = QUARTERS * np.arange(years - 1, -1, -1)[:, None] + (quarters[:-1] - quarters[-1])
    used = ages >= 0
    before, after = (
        np.bincount(ages[used], part[used], QUARTERS * (years - 1) + 1) for part in (triangle[:, :-1], triangle[:, 1:])
    )
    links = np.divide(after, before, out=np.ones(len(before)), where=before > 0)
    return np.cumprod(links[::-1], dtype=np.float64)[::QUARTERS]
