"""A line's synthetic claims: what each will cost, and what it stands at on a valuation date."""

import zlib
from dataclasses import dataclass
from datetime import date

import numpy as np

from known_books.description import (
    LATEST_YEAR,
    MEDIAN_CLAIM,
    SHARE_OF_POLICIES_AT_THE_HEAP,
    SIGMA,
    Book,
    Delivery,
    Line,
)


@dataclass(frozen=True)
class Claims:
    """The arrays have an entry for each claim. Amounts are in the prices of the claim's own year."""

    line: Line
    delivery: Delivery
    years: np.ndarray
    loss_dates: np.ndarray
    unlimited_sizes: np.ndarray
    policy_limits: np.ndarray
    reporting_ranks: np.ndarray
    """Uniform from 0 to 1. A claim is known once its year's reported share has passed its rank."""

    @property
    def ultimates(self) -> np.ndarray:
        return np.minimum(self.unlimited_sizes, self.policy_limits)

    def amounts_at(self, valuation: date) -> np.ndarray:
        """Each claim's amount in the extracts, which is 0 while they do not hold it."""
        ages = self.delivery.age(self.years, valuation)
        amounts = np.minimum(self.unlimited_sizes * self.line.size_share(ages), self.policy_limits).round(2)
        has_happened = self.loss_dates <= np.datetime64(valuation)
        is_reported = self.reporting_ranks < self.line.reported_share(ages)
        is_large_enough = amounts >= self.line.threshold
        return np.where(has_happened & is_reported & is_large_enough & self._is_loaded(valuation), amounts, 0.0)

    def _is_loaded(self, valuation: date) -> np.ndarray:
        is_late = np.isin(self.years, self.line.years_loaded_late)
        loaded_in = np.where(is_late, LATEST_YEAR, self.line.joins_extracts_in)
        return self.delivery.age(loaded_in, valuation) >= 12


def draw_claims(line: Line, book: Book) -> Claims:
    """They depend on the seed and the line's name, and not on the book's other lines."""
    rng = np.random.default_rng([book.seed, zlib.crc32(line.name.encode())])
    written = np.array(line.years_written)
    counts = rng.poisson(line.latest_count * line.volume(written))
    years = np.repeat(written, counts)

    loss_dates = []
    for year, count in zip(line.years_written, counts, strict=True):
        eve = book.delivery.day_at_age(year, 0)
        days = (book.delivery.day_at_age(year, 12) - eve).days
        loss_dates.append(np.datetime64(eve) + rng.integers(1, days + 1, count))

    sizes = MEDIAN_CLAIM * line.price_level(years) * rng.lognormal(0, SIGMA, len(years))
    policy_limits = np.where(rng.random(len(years)) < SHARE_OF_POLICIES_AT_THE_HEAP, line.heap, np.inf)
    if line.extracts_are_capped:
        policy_limits = np.minimum(policy_limits, line.limit)
    return Claims(line, book.delivery, years, np.concatenate(loss_dates), sizes, policy_limits, rng.random(len(years)))
