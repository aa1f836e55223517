"""How a line's claims have grown or shrunk from year to year, measured on each year's capped mean."""

from dataclasses import dataclass

import numpy as np

from commonshock.model.forecasting.likelihoods import ShockedSizes
from commonshock.model.numerics.arrays import Counts, Flags, Floats

# A plain mean would move with one claim, and a mean of logarithms does not see the upper layers.
CAPPED_AT_QUANTILE = 0.995
# With few claims, their squared CV is drawn towards an exponential's, as if by this many more claims.
USUAL_SQUARED_CV, CLAIMS_OF_PRIOR = 1.0, 2
# A year's share of loss that limits stop is drawn towards that of all years, as if by this many of their claims.
CLAIMS_OF_ALL_YEARS = 50


@dataclass(frozen=True, eq=False)
class Excesses:
    """The claims' excesses over the threshold, at the plan year's prices."""

    values: Floats
    year_places: Counts
    is_censored: Flags
    """Whether a limit has stopped the claim, so that it would have been larger."""
    years: int


def yearly_multiples(claims: Excesses) -> ShockedSizes:
    """By how much all the usual claims would have to be multiplied to give each year's capped mean."""
    cap = float(np.quantile(claims.values[claims.values > 0], CAPPED_AT_QUANTILE, method="higher"))
    capped = np.minimum(claims.values, cap)
    counts = np.bincount(claims.year_places, minlength=claims.years)
    means = np.bincount(claims.year_places, capped, claims.years) / np.maximum(counts, 1)
    is_seen = means > 0

    in_seen_year = is_seen[claims.year_places]
    relative_gaps = capped[in_seen_year] / means[claims.year_places][in_seen_year] - 1
    freedom = len(relative_gaps) - is_seen.sum()
    squared_cv = (relative_gaps @ relative_gaps + CLAIMS_OF_PRIOR * USUAL_SQUARED_CV) / (freedom + CLAIMS_OF_PRIOR)
    noise = squared_cv / counts[is_seen]

    overall, by_year = _elasticities(claims, cap)
    on_the_way = (overall + by_year[is_seen]) / 2
    multiples = np.ones(claims.years)
    multiples[is_seen] = (means[is_seen] / capped.mean()) ** (1 / on_the_way)
    noise_variances = np.full(claims.years, np.inf)
    noise_variances[is_seen] = noise / by_year[is_seen] ** 2
    return ShockedSizes(multiples, noise_variances)


def _elasticities(claims: Excesses, cap: float) -> tuple[float, Floats]:
    """The share of a change in all claims that shows in their capped mean: over all years, and in each.

    A claim at the cap or at a limit does not move. A limit stops more of the loss in a year of large claims.
    """
    capped = np.minimum(claims.values, cap)
    can_move = (claims.values <= cap) & ~claims.is_censored
    overall = float(claims.values[can_move].sum() / capped.sum())

    unstopped = np.where(claims.is_censored, 0.0, capped)
    unstopped_by_year = (
        np.bincount(claims.year_places, unstopped, claims.years) + CLAIMS_OF_ALL_YEARS * unstopped.mean()
    )
    loss_by_year = np.bincount(claims.year_places, capped, claims.years) + CLAIMS_OF_ALL_YEARS * capped.mean()
    relative_share = unstopped_by_year / loss_by_year / (unstopped.sum() / capped.sum())
    return overall, overall * relative_share
