"""How a line's claims have grown or shrunk from year to year, measured on each year's capped mean."""

from dataclasses import dataclass

import numpy as np

from commonshock.model.forecasting.likelihoods import ShockedSizes
from commonshock.model.numerics.arrays import Counts, Flags, Floats

# A plain mean would move with one claim, and a mean of logarithms does not see the upper layers.
CAPPED_AT_QUANTILE = 0.995
# A thin line has so many claims capped all the same, down to this quantile, or one large loss would pass for a shock.
FEWEST_CAPPED, LOWEST_CAP = 1.5, 0.9
# With few claims, their squared CV is drawn towards an exponential's, as if by this many more claims.
USUAL_SQUARED_CV, CLAIMS_OF_PRIOR = 1.0, 2
# A year's share of loss that limits stop is drawn towards that of all years, as if by this many of their claims.
CLAIMS_OF_ALL_YEARS = 50


@dataclass(frozen=True, eq=False)
class Excesses:
    """The claims' excesses over the threshold, at the plan year's prices."""

    values: Floats
    """In rising order."""
    claims: Floats
    """The number with each value."""
    year_places: Counts
    is_censored: Flags
    """Whether a limit has stopped the claim, so that it would have been larger."""
    years: int

    def total(self, of_one_claim: Floats) -> float:
        return float(self.claims @ of_one_claim)

    def by_year(self, of_one_claim: Floats | float) -> Floats:
        return np.bincount(self.year_places, self.claims * of_one_claim, self.years).astype(float)


def yearly_multiples(excesses: Excesses) -> ShockedSizes:
    """By how much all the usual claims would have to be multiplied to give each year's capped mean."""
    is_positive = excesses.values > 0
    positive, weights = excesses.values[is_positive], excesses.claims[is_positive]
    level = max(min(CAPPED_AT_QUANTILE, 1 - FEWEST_CAPPED / weights.sum()), LOWEST_CAP)
    cap = float(np.quantile(positive, level, weights=weights, method="inverted_cdf"))
    capped = np.minimum(excesses.values, cap)
    counts = excesses.by_year(1.0)
    means = excesses.by_year(capped) / np.maximum(counts, 1)
    is_seen = means > 0

    year_means = means[excesses.year_places]
    relative_gaps = np.divide(capped - year_means, year_means, out=np.zeros_like(capped), where=year_means > 0)
    freedom = counts[is_seen].sum() - is_seen.sum()
    squared_cv = (excesses.total(relative_gaps**2) + CLAIMS_OF_PRIOR * USUAL_SQUARED_CV) / (freedom + CLAIMS_OF_PRIOR)
    noise = squared_cv / counts[is_seen]

    overall, by_year = _elasticities(excesses, cap)
    on_the_way = (overall + by_year[is_seen]) / 2
    overall_mean = excesses.total(capped) / counts.sum()
    multiples = np.ones(excesses.years)
    multiples[is_seen] = (means[is_seen] / overall_mean) ** (1 / on_the_way)
    noise_variances = np.full(excesses.years, np.inf)
    noise_variances[is_seen] = noise / by_year[is_seen] ** 2
    return ShockedSizes(multiples, noise_variances)


def _elasticities(excesses: Excesses, cap: float) -> tuple[float, Floats]:
    """The share of a change in all claims that shows in their capped mean: over all years, and in each.

    A claim at the cap or at a limit does not move. A limit stops more of the loss in a year of large claims.
    """
    capped = np.minimum(excesses.values, cap)
    can_move = (excesses.values <= cap) & ~excesses.is_censored
    overall = excesses.total(np.where(can_move, capped, 0.0)) / excesses.total(capped)

    unstopped = np.where(excesses.is_censored, 0.0, capped)
    weight_of_all_years = CLAIMS_OF_ALL_YEARS / excesses.claims.sum()
    unstopped_by_year = excesses.by_year(unstopped) + weight_of_all_years * excesses.total(unstopped)
    loss_by_year = excesses.by_year(capped) + weight_of_all_years * excesses.total(capped)
    relative_share = unstopped_by_year / loss_by_year / (excesses.total(unstopped) / excesses.total(capped))
    return overall, overall * relative_share
