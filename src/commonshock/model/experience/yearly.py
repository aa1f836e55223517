"""A line's claims, cut down to what calibration needs: a few sums for each year, and the sizes in pools.

It is small whatever the number of claims, and any one year can be taken out of it again.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from commonshock.model.distributions.sample import pool_starts, pooled
from commonshock.model.errors import CannotFit
from commonshock.model.experience import credibility
from commonshock.model.experience.heaps import find_heaps, with_heaps_apart
from commonshock.model.experience.summary import FEWEST_YEARS, Summary, require_enough
from commonshock.model.numerics.arrays import Counts, Floats

MOST_SIZES = 4000


@dataclass(frozen=True, eq=False)
class Groups:
    """Values by year: how many, their mean, and the sum of their squared gaps from it."""

    counts: Floats
    means: Floats
    squares: Floats

    @classmethod
    def of(cls, places: Counts, values: Floats, years: int) -> Self:
        counts = np.bincount(places, minlength=years).astype(float)
        means = np.bincount(places, values, years) / np.maximum(counts, 1)
        return cls(counts, means, np.bincount(places, (values - means[places]) ** 2, years).astype(float))

    def without(self, place: int) -> Self:
        return type(self)(*(np.delete(each, place) for each in (self.counts, self.means, self.squares)))

    @property
    def mean(self) -> float:
        return float(np.average(self.means, weights=self.counts))

    @property
    def between(self) -> float:
        """The sum of squares between years."""
        return float((self.counts * (self.means - self.mean) ** 2).sum())

    @property
    def within(self) -> float:
        """The variance within a year."""
        years = np.count_nonzero(self.counts)
        if years < 3 or self.counts.sum() <= years:
            raise CannotFit("an analysis of variance needs claims in three years, and two claims in one")
        return float(self.squares.sum() / (self.counts.sum() - years))


@dataclass(frozen=True)
class Trends:
    """Which adjustments were fitted to these very years. Each uses up a degree of freedom."""

    counts: bool = False
    sizes: bool = False


@dataclass(frozen=True, eq=False)
class Yearly:
    """All that the estimators of c and b read."""

    excesses: Groups
    logs: Groups
    """Of the excesses above 0."""
    censored: Floats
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
        return self.counts / self.exposures

    def without(self, place: int) -> Self:
        return replace(
            self,
            excesses=self.excesses.without(place),
            logs=self.logs.without(place),
            censored=np.delete(self.censored, place),
            exposures=np.delete(self.exposures, place),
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
        return (float(self.excesses.squares.sum()) + self.excesses.between) / (int(self.counts.sum()) - 1)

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
        years, trends = len(self), self.trends
        require_enough(years, int(self.counts.sum()), FEWEST_YEARS + (trends.counts or trends.sizes))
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
        of_counts, of_sizes = ((years - 1) / (years - 1 - fitted) for fitted in (trends.counts, trends.sizes))
        return Summary(
            years=years,
            mean_count=mean_count,
            count_variance=count_variance * of_counts,
            claim_mean=self.claim_mean,
            claim_variance=self.claim_variance,
            loss_variance=from_counts * of_counts + from_sizes * of_sizes,
            largest_count=int(self.counts.max()),
            inverse_exposure=inverse_exposure,
            exposures_differ=trends.counts or bool((self.exposures != 1).any()),
        )


@dataclass(frozen=True, eq=False)
class Experience:
    yearly: Yearly
    without_largest_claim: Yearly
    room: float
    """The limit, less the threshold."""
    _sizes: Floats
    _counts: sparse.csr_array  # a row for each year, a column for each size
    heaps: tuple[float, ...] = ()
    """The amounts under the limit at which claims are heaped. Pooling leaves them as they are."""

    @classmethod
    def of(
        cls,
        places: ArrayLike,
        amounts: ArrayLike,
        exposures: ArrayLike,
        threshold: float = 0.0,
        limit: float = math.inf,
        trends: Trends | None = None,
    ) -> Self:
        """`places` gives each claim's year as a place among the `exposures`. No amount is below the threshold."""
        place, amount = np.asarray(places, dtype=np.int64), np.asarray(amounts, dtype=float)
        exposure = np.asarray(exposures, dtype=float)
        require_enough(len(exposure), len(amount))
        if (np.diff(amount) < 0).any():  # in order, no sum depends on the order of the rows
            order = np.argsort(amount)
            place, amount = place[order], amount[order]
        excess, room, years = np.minimum(amount, limit) - threshold, limit - threshold, len(exposure)
        if excess[0] == excess[-1]:
            raise CannotFit("all claims are of one size")
        positive, tied, capped = np.searchsorted(excess, [np.nextafter(0, 1), excess[-1], room])
        place = np.concatenate([place[:tied], np.sort(place[tied:])])  # of equal largest claims, the latest is last
        logs = np.log(excess[positive:])

        def first(claims: int) -> Yearly:
            return Yearly(
                Groups.of(place[:claims], excess[:claims], years),
                Groups.of(place[positive:claims], logs[: claims - positive], years),
                np.bincount(place[capped:claims], minlength=years).astype(float),
                exposure,
                threshold,
                trends or Trends(),
            )

        distinct = np.flatnonzero(np.diff(excess, prepend=-1.0))
        values, ties = excess[distinct], np.diff(distinct, append=len(excess)).astype(float)
        heaps = find_heaps(amount[distinct], ties)
        heaps = heaps[heaps < limit]
        starts = with_heaps_apart(pool_starts(values, ties, MOST_SIZES), values, heaps - threshold)
        sizes, totals = pooled(values, ties, starts)
        pools = np.repeat(np.arange(len(sizes)), totals.astype(int))
        counts = sparse.csr_array((np.ones(len(place)), (place, pools)), shape=(years, len(sizes)))
        return cls(first(len(place)), first(len(place) - 1), room, sizes, counts, tuple(heaps.tolist()))

    def sizes(self, without: int | None = None) -> tuple[Floats, Floats]:
        """Rising excesses and the number of claims at each, in all years or all but one."""
        counts = self._counts.T @ (np.arange(len(self.yearly)) != without).astype(float)
        return self._sizes[counts > 0], counts[counts > 0]
