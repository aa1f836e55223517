"""What a line's successive valuations show of its development."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from commonshock.model.experience.chain_ladder import (
    held_years,
    last_year_of_growth,
    link_ratios,
    sees_a_whole_year,
    to_ultimate,
)
from commonshock.model.numerics.arrays import Counts, Floats


@dataclass(frozen=True, eq=False)
class Triangle:
    """Each array has a row for each loss year and a column for each valuation."""

    quarters: Counts
    """Of the valuations, as `quarter_of` numbers them."""
    latest_year_end: int
    """The quarter with which the latest loss year ends."""
    reported: Floats
    """The number of claims of any amount."""
    counts: Floats
    amounts: Floats
    """These two are of the claims as the model sees them."""


@dataclass(frozen=True, eq=False)
class ObservedDevelopment:
    """Each year's development factors to ultimate. Unless `is_complete`, they hold only the quarters that were seen."""

    counts: Floats
    amounts: Floats
    is_complete: bool
    last_count_growth: float
    last_amount_growth: float
    """These two are over the oldest year of age that was seen."""
    growth_since_year_end: float
    """Of the latest year's total, since the first valuation at which that year had ended."""

    @classmethod
    def of(cls, triangle: Triangle) -> Self:
        quarters = triangle.quarters
        lag = int(quarters[-1]) - triangle.latest_year_end
        held = held_years(quarters, triangle.reported, lag)
        holds_ended_latest_year = held[-1] & (quarters >= triangle.latest_year_end)
        since_year_end = triangle.amounts[-1, holds_ended_latest_year]
        had_losses_by_year_end = since_year_end[:1].any()
        return cls(
            counts=to_ultimate(quarters, triangle.counts, lag, held),
            amounts=to_ultimate(quarters, triangle.amounts, lag, held),
            is_complete=sees_a_whole_year(quarters, len(triangle.counts), lag, held),
            last_count_growth=last_year_of_growth(link_ratios(quarters, triangle.counts, lag, held)),
            last_amount_growth=last_year_of_growth(link_ratios(quarters, triangle.amounts, lag, held)),
            growth_since_year_end=float(since_year_end[-1] / since_year_end[0]) if had_losses_by_year_end else 1.0,
        )


def quarter_of(day: date) -> int:
    """The number of the quarter's end that is nearest to the day."""
    share_of_month = day.day / 31  # near enough in a shorter month
    months = 12 * day.year + day.month - 1 + share_of_month
    return round(months / 3)
