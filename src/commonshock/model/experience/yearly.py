"""A line's claims, cut down to what calibration needs: a few sums for each year, and the sizes in pools.

It is small whatever the number of claims, and any one year can be taken out of it again.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from commonshock.model.distributions.sample import pool_starts, pooled
from commonshock.model.errors import CannotFit
from commonshock.model.experience import credibility
from commonshock.model.experience.heaps import find_heaps, with_heaps_apart
from commonshock.model.experience.summary import FEWEST_YEARS, Summary, require_enough
from commonshock.model.numerics.arrays import Counts, Floats

# Claims of more different sizes than this are pooled into about so many.
MOST_SIZES = 4000
FEWEST_YEARS_FOR_ANOVA = 3


@dataclass(frozen=True, eq=False)
class YearlyMoments:
    """Claims' values, by year: how many there are, their mean, and the sum of their squared deviations from it."""

    counts: Floats
    means: Floats
    squares: Floats

    @classmethod
    def of(cls, year_indices: Counts, values: Floats, years: int, claims: Floats | None = None) -> Self:
        """`claims` has the number of claims with each value. By default there is one."""

        def sums(of_one_claim: Floats) -> Floats:
            of_all = of_one_claim if claims is None else claims * of_one_claim
            return np.bincount(year_indices, of_all, years).astype(float)

        counts = np.bincount(year_indices, claims, years).astype(float)
        means = sums(values) / np.maximum(counts, 1)
        return cls(counts, means, sums((values - means[year_indices]) ** 2))

    def without(self, year_index: int) -> Self:
        return type(self)(
            counts=np.delete(self.counts, year_index),
            means=np.delete(self.means, year_index),
            squares=np.delete(self.squares, year_index),
        )

    @property
    def mean(self) -> float:
        """Of all claims."""
        return float(np.average(self.means, weights=self.counts))

    @property
    def between_squares(self) -> float:
        """The sum of squares between years."""
        return float((self.counts * (self.means - self.mean) ** 2).sum())

    @property
    def total_squares(self) -> float:
        """The sum of all claims' squared deviations from their mean."""
        return float(self.squares.sum()) + self.between_squares

    @property
    def within_variance(self) -> float:
        """The variance within a year, pooled over the years. Raises `CannotFit`."""
        years = np.count_nonzero(self.counts)
        if years < FEWEST_YEARS_FOR_ANOVA or self.counts.sum() <= years:
            raise CannotFit("an analysis of variance needs claims in three years, and two claims in one")
        return float(self.squares.sum() / (self.counts.sum() - years))

    def between_variance(self, trend_fitted: bool) -> float:
        """Bühlmann and Straub's unbiased estimate of the variance of the years' true means. It can be negative."""
        within = self.within_variance
        claims = self.counts.sum()
        freedom = np.count_nonzero(self.counts) - 1
        freedom_left = freedom - 1 if trend_fitted else freedom
        between_squares = self.between_squares * freedom / freedom_left
        return float((between_squares - freedom * within) / (claims - (self.counts**2).sum() / claims))


@dataclass(frozen=True)
class Trends:
    """Which adjustments were fitted to these very years. Each uses up a degree of freedom."""

    counts: bool = False
    sizes: bool = False


@dataclass(frozen=True, eq=False)
class Yearly:
    """All that the estimators of c and b read."""

    excesses: YearlyMoments
    """Of the claims, capped at the limit, less the threshold."""
    logs: YearlyMoments
    """Of the logarithms of the excesses above 0."""
    censored: Floats
    """Each year's number of claims at the limit."""
    exposures: Floats
    """Scaled to 1 at the priced exposure."""
    threshold: float
    trends: Trends

    def __len__(self) -> int:
        return len(self.exposures)

    @property
    def counts(self) -> Floats:
        return self.excesses.counts

    @property
    def rates(self) -> Floats:
        """Each year's count, over its exposure."""
        return self.counts / self.exposures

    def without(self, year_index: int) -> Self:
        return replace(
            self,
            excesses=self.excesses.without(year_index),
            logs=self.logs.without(year_index),
            censored=np.delete(self.censored, year_index),
            exposures=np.delete(self.exposures, year_index),
        )

    @property
    def losses(self) -> Floats:
        """Each year's loss, over its exposure."""
        return self.rates * (self.threshold + self.excesses.means)

    @property
    def claim_mean(self) -> float:
        return self.threshold + self.excesses.mean

    @property
    def claim_variance(self) -> float:
        return self.excesses.total_squares / (int(self.counts.sum()) - 1)

    @property
    def share_under_limit(self) -> float:
        """Among the claims above the threshold: the share that a shock moves. Raises `CannotFit` if there is none."""
        share = 1 - float(self.censored.sum() / self.logs.counts.sum())
        if share <= 0:
            raise CannotFit("every claim above the threshold is at the limit")
        return share

    @cached_property
    def count_weights(self) -> Floats:
        """How much each year's count tells."""
        return credibility.count_weights(self.counts, self.exposures)

    @cached_property
    def loss_weights(self) -> Floats:
        """How much each year's loss tells. Claims vary in size, so a thin year's tells less than its count does."""
        pooled_rate = self.counts.sum() / self.exposures.sum()
        process_variances = pooled_rate * (self.claim_variance + self.claim_mean**2) / self.exposures
        return credibility.year_weights(self.losses, process_variances)

    @cached_property
    def summary(self) -> Summary:
        """The paper's statistics. Raises `CannotFit` with too few years or claims."""
        years = len(self)
        trends = self.trends
        fewest_years = FEWEST_YEARS + 1 if trends.counts or trends.sizes else FEWEST_YEARS
        require_enough(years, int(self.counts.sum()), fewest_years)
        mean_count = credibility.weighted_mean(self.rates, self.count_weights)
        count_variance = credibility.weighted_variance(self.rates, self.count_weights)
        inverse_exposure = credibility.inverse_exposure(self.exposures, self.count_weights)

        # The annual loss varies with the count, and with the claims' sizes. The second part is measured with the
        # losses' weights, and is then put on the footing of the counts' weights, where the paper's equations hold.
        loss_variance = credibility.weighted_variance(self.losses, self.loss_weights)
        from_sizes = loss_variance - self.claim_mean**2 * credibility.weighted_variance(self.rates, self.loss_weights)
        footing = inverse_exposure - credibility.inverse_exposure(self.exposures, self.loss_weights)
        from_sizes += mean_count * self.claim_variance * footing
        from_counts = self.claim_mean**2 * count_variance

        # Ours: a fitted trend takes its degree of freedom from its own part of the variance.
        with_trend = (years - 1) / (years - 2)
        count_correction = with_trend if trends.counts else 1.0
        size_correction = with_trend if trends.sizes else 1.0
        return Summary(
            years=years,
            mean_count=mean_count,
            count_variance=count_variance * count_correction,
            claim_mean=self.claim_mean,
            claim_variance=self.claim_variance,
            loss_variance=from_counts * count_correction + from_sizes * size_correction,
            largest_count=int(self.counts.max()),
            inverse_exposure=inverse_exposure,
            exposures_differ=trends.counts or bool((self.exposures != 1).any()),
        )


@dataclass(frozen=True, eq=False)
class Experience:
    """A line's sums by year, and the sizes of its claims."""

    yearly: Yearly
    without_largest_claim: Yearly
    excess_limit: float
    """The limit, less the threshold."""
    _sizes: Floats
    _counts: "scipy.sparse.csr_array"  # a row for each year, a column for each size
    heaps: tuple[float, ...] = ()
    """The amounts under the limit at which claims are heaped. Pooling leaves them as they are."""

    @classmethod
    def of(
        cls,
        year_indices: ArrayLike,
        amounts: ArrayLike,
        exposures: ArrayLike,
        threshold: float = 0.0,
        limit: float = math.inf,
        trends: Trends | None = None,
        claims: Floats | None = None,
    ) -> Self:
        """From each claim's year, as an index into `exposures`, and its amount. No amount is below the threshold.

        With `claims`, each year and amount stands for that many.
        """
        claim_years = np.asarray(year_indices, dtype=np.int64)
        claim_amounts = np.asarray(amounts, dtype=float)
        year_exposures = np.asarray(exposures, dtype=float)
        years = len(year_exposures)
        claims = np.ones(len(claim_amounts)) if claims is None else claims.copy()
        require_enough(years, int(claims.sum()))
        if (np.diff(claim_amounts) < 0).any():  # in order, no sum depends on the order of the rows
            order = np.argsort(claim_amounts)
            claim_years = claim_years[order]
            claim_amounts = claim_amounts[order]
            claims = claims[order]
        excesses = np.minimum(claim_amounts, limit) - threshold
        excess_limit = limit - threshold
        if excesses[0] == excesses[-1]:
            raise CannotFit("all claims are of one size")

        first_positive = np.searchsorted(excesses, 0.0, side="right")
        first_capped = np.searchsorted(excesses, excess_limit)
        logs = np.log(excesses[first_positive:])

        def summed_by_year() -> Yearly:
            return Yearly(
                excesses=YearlyMoments.of(claim_years, excesses, years, claims),
                logs=YearlyMoments.of(claim_years[first_positive:], logs, years, claims[first_positive:]),
                censored=np.bincount(claim_years[first_capped:], claims[first_capped:], years).astype(float),
                exposures=year_exposures,
                threshold=threshold,
                trends=trends or Trends(),
            )

        sizes, first_in_pools, heaps = _pooled_sizes(claim_amounts, excesses, claims, threshold, limit)
        claim_pools = np.repeat(np.arange(len(sizes)), np.diff(first_in_pools, append=len(excesses)))
        counts = scipy.sparse.csr_array((claims, (claim_years, claim_pools)), shape=(years, len(sizes)), copy=True)
        with_every_claim = summed_by_year()

        # Of equal largest claims, the latest is the one that is left out.
        first_largest = np.searchsorted(excesses, excesses[-1])
        claims[first_largest + np.argmax(claim_years[first_largest:])] -= 1
        return cls(with_every_claim, summed_by_year(), excess_limit, sizes, counts, heaps)

    def sizes(self, without: int | None = None) -> tuple[Floats, Floats]:
        """Rising excesses and the number of claims at each, in all years or all but that with the index `without`."""
        year_weights = np.ones(len(self.yearly))
        if without is not None:
            year_weights[without] = 0.0
        counts = self._counts.T @ year_weights
        return self._sizes[counts > 0], counts[counts > 0]


def _pooled_sizes(
    amounts: Floats, excesses: Floats, claims: Floats, threshold: float, limit: float
) -> tuple[Floats, Counts, tuple[float, ...]]:
    """From claims in rising order: each pool's mean excess, the place where it starts, and the amounts of heaps."""
    first_of_each_size = np.flatnonzero(np.diff(excesses, prepend=-1.0))
    distinct = excesses[first_of_each_size]
    ties = np.add.reduceat(claims, first_of_each_size)
    heaps = find_heaps(amounts[first_of_each_size], ties)
    heaps = heaps[heaps < limit]
    starts = with_heaps_apart(pool_starts(distinct, ties, MOST_SIZES), distinct, heaps - threshold)
    sizes, _ = pooled(distinct, ties, starts)
    return sizes, first_of_each_size[starts], tuple(heaps.tolist())
