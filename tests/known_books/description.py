"""What is true of a synthetic book, and what its user says of it."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np

FIRST_YEAR = 2017
LATEST_YEAR = 2024
"""The book's latest complete year. The truth is at its prices and its exposure."""
FIRST_VALUATION_YEAR = 2021

# In the latest year, a claim is lognormal before any limit.
MEDIAN_CLAIM = 10_000
SIGMA = 0.9

LAYER_BOUNDARIES = (0, 10_000, 20_000, 40_000, 200_000)
TREATY_LAYER = (15_000, 25_000)
SHARE_OF_POLICIES_AT_THE_HEAP = 0.85

Statement = Literal["stated", "trend", "unstated"]
DevelopmentStatement = Literal["chain_ladder", "by_age", "by_year", "by_year_at_year_end", "unstated"]


@dataclass(frozen=True)
class Delivery:
    """How the claims of all of a book's lines arrive."""

    mode: Literal["snapshot", "update", "transactions"] = "snapshot"
    year_end_month: int = 12
    months_into_next_year: int = 0
    """If not 0, one more extract comes so long after the latest year's end."""

    def day_at_age(self, year: int, months: int) -> date:
        """The last day of a year's first so many months. A year is named for the calendar year in which it ends."""
        next_month = 12 * (year - 1) + self.year_end_month + months
        return date(next_month // 12, next_month % 12 + 1, 1) - timedelta(days=1)

    def age(self, year, valuation: date):
        """The months from a year's start to a valuation."""
        return 12 * (valuation.year - year + 1) + valuation.month - self.year_end_month

    @property
    def valuations(self) -> list[date]:
        days = [self.day_at_age(year, 12) for year in range(FIRST_VALUATION_YEAR, LATEST_YEAR + 1)]
        if self.months_into_next_year:
            days.append(self.day_at_age(LATEST_YEAR + 1, self.months_into_next_year))
        return days


@dataclass(frozen=True)
class Line:
    """A line with Poisson counts and no shocks. By default it is level, and every claim is final at once."""

    name: str
    latest_count: float = 1500
    """The expected number of claims in the latest year, of any size."""

    growth: float = 0.0
    exposure: Statement = "unstated"
    inflation: float = 0.0
    index: Statement = "unstated"

    reported_shares: tuple[float, ...] = ()
    """The share of a year's claims that is known at 12, 24, ... months. At later ages it is 1."""
    size_shares: tuple[float, ...] = ()
    """The share of its ultimate at which a known claim then stands, before any limit."""
    development: DevelopmentStatement = "unstated"

    # These three amounts are the same in every year's own prices.
    threshold: float = 0.0
    limit: float = np.inf
    heap: float = np.inf
    """A limit that most of the policies have, and that the configuration does not state."""
    extracts_are_capped: bool = True
    """Whether the extracts show the claims after `limit`."""

    first_year: int = FIRST_YEAR
    closed_after: int | None = None
    closure_is_stated: bool = False
    continues_under_new_code: bool = False
    stated_last_year: int | None = None

    joins_extracts_in: int = FIRST_VALUATION_YEAR
    """The first year at whose end the extracts hold the line."""
    years_loaded_late: range = range(0)
    """Years that the extracts hold only from the latest year's end."""

    @property
    def years_written(self) -> range:
        """The years that have claims. An open line has them in the year that is still running, too."""
        return range(self.first_year, (self.closed_after or LATEST_YEAR + 1) + 1)

    @property
    def years_counted(self) -> range:
        return range(self.first_year, (self.stated_last_year or self.closed_after or LATEST_YEAR) + 1)

    @property
    def in_book(self) -> bool:
        return self.closed_after is None

    @property
    def develops(self) -> bool:
        return bool(self.reported_shares or self.size_shares)

    @property
    def boundaries(self) -> list[float]:
        """Those of the line's layers, which end at its limit."""
        return sorted({min(boundary, self.limit) for boundary in LAYER_BOUNDARIES})

    @property
    def common_threshold(self) -> float:
        """The least claim, at the latest prices, that every year shows. It needs an index to differ from the stated."""
        if self.index == "unstated":
            return self.threshold
        return self.threshold / min(self.price_level(self.first_year), 1.0)

    def volume(self, year):
        """A year's exposure, as a share of the latest year's."""
        return (1 + self.growth) ** (year - LATEST_YEAR)

    def price_level(self, year):
        """A year's prices, as a share of the latest year's."""
        return (1 + self.inflation) ** (year - LATEST_YEAR)

    def reported_share(self, age):
        return _share_at_age(self.reported_shares, age)

    def size_share(self, age):
        return _share_at_age(self.size_shares, age)


def _share_at_age(shares: tuple[float, ...], age):
    """A pattern runs straight from one yearly age to the next."""
    ages = 12 * np.arange(1, len(shares) + 2)
    return np.interp(age, ages, [*shares, 1.0])


@dataclass(frozen=True)
class Book:
    lines: tuple[Line, ...]
    delivery: Delivery
    seed: int
