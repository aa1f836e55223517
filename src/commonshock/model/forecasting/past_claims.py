"""A line's claims as they were read, in a form that is small whatever their number."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from commonshock.model.distributions.sample import pool_starts, pooled
from commonshock.model.experience.heaps import with_heaps_apart
from commonshock.model.numerics.arrays import Counts, Flags, Floats

# A year with more different amounts than this has its neighbours pooled into about so many.
MOST_AMOUNTS_A_YEAR = 2000


@dataclass(frozen=True, eq=False)
class PastClaims:
    """Each entry is a number of claims of one year and one amount. No year's entries depend on another year's."""

    years: Counts
    amounts: Floats
    counts: Floats

    @classmethod
    def of(cls, years: Counts, amounts: Floats) -> Self:
        """From each claim's year and positive amount, in any order. There must be a claim."""
        distinct_years = np.unique(years)
        by_year = [_pooled_amounts(amounts[years == year]) for year in distinct_years]
        amounts_by_year, counts_by_year = zip(*by_year, strict=True)
        entry_years = np.repeat(distinct_years, [len(each) for each in amounts_by_year])
        return cls(entry_years, np.concatenate(amounts_by_year), np.concatenate(counts_by_year))

    def during(self, years: range) -> Self:
        return self.where((self.years >= years.start) & (self.years < years.stop))

    def where(self, is_kept: Flags) -> Self:
        return type(self)(self.years[is_kept], self.amounts[is_kept], self.counts[is_kept])


def _pooled_amounts(amounts: Floats) -> tuple[Floats, Floats]:
    distinct, ties = np.unique(amounts, return_counts=True)
    counts = ties.astype(float)
    # An amount that has a pool's worth of claims by itself may be a limit, so it keeps its value.
    common = distinct[counts > max(len(amounts) / MOST_AMOUNTS_A_YEAR, 1)]
    starts = with_heaps_apart(pool_starts(distinct, counts, MOST_AMOUNTS_A_YEAR), distinct, common)
    return pooled(distinct, counts, starts)


def as_modelled(amounts: Floats, multipliers: Floats | float, threshold: float, limit: float) -> Floats:
    """Claims times their multipliers, between the threshold and the limit. One that was at the limit stays there."""
    return np.where(amounts >= limit, limit, np.clip(amounts * multipliers, threshold, limit))
