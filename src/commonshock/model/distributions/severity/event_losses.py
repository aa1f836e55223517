"""The loss of one occurrence, from a catastrophe model's event loss table.

Event i occurs at its own Poisson rate λᵢ. So all occur at the rate λ = Σλᵢ, and each occurrence is event i with the
chance λᵢ/λ. Its loss is its mean μ; or, with secondary uncertainty, its exposure E times a beta variable whose shapes
are μk/E and (1 - μ/E)k, where k = μ(E - μ)/σ² - 1.

Ours: that mixture is held as a few thousand sizes, each the mean of the losses that it stands for. So the annual
average loss is exact, and a quantile is within about half a percent.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from commonshock.model.distributions.severity.empirical import Empirical
from commonshock.model.numerics.arrays import Floats

# Without an exposure, an event's loss is gamma: a beta with so many times its mean and deviation as the exposure.
NO_EXPOSURE_MULTIPLE = 1e5
# An event whose deviation is a smaller share of its mean is certain.
LEAST_CV = 1e-4
# With more sizes than this, those within one step of each other, in logarithms, become their mean.
MOST_SIZES, SIZE_STEP = 3000, 0.005
SMALLEST_SHARE_OF_THE_MEAN = 1e-3
# The events that weigh most in the tail are cut into the most cells: so many events, into so many cells each.
CELLS_BY_RANK = ((200, 2000), (5000, 100), (None, 14))
LOWEST_SCORE, HIGHEST_SCORE = -4.5, 5.5
EVENTS_AT_A_TIME = 20_000
GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class EventTable:
    """An array has a value for each event. A deviation of 0 is a certain loss, and an infinite exposure is none."""

    rates: Floats
    means: Floats
    deviations: Floats
    exposures: Floats

    @property
    def most_deviations(self) -> Floats:
        """No loss between 0 and the exposure can have its mean with so large a deviation, or a larger one."""
        with np.errstate(invalid="ignore"):
            return np.sqrt(np.where(self.means > 0, self.means * (self.exposures - self.means), 0.0))

    @property
    def rate(self) -> float:
        """Of the events that cause a loss."""
        return float(self.rates[self.means > 0].sum())

    @property
    def annual_average_loss(self) -> float:
        return float(self.rates @ self.means)


@dataclass(frozen=True, eq=False)
class EventLosses(Empirical):
    family = "event_table"

    @classmethod
    def of_table(cls, table: EventTable) -> "EventLosses":
        """The table must have an event with a rate and a loss."""
        sizes, rates = (np.concatenate(parts) for parts in zip(*_sizes_and_rates(table), strict=True))
        mean = table.annual_average_loss / table.rate
        sizes, rates = sizes[rates > 0], rates[rates > 0]
        if len(sizes) > MOST_SIZES:
            steps = np.floor(np.log(np.maximum(sizes / mean, SMALLEST_SHARE_OF_THE_MEAN)) / SIZE_STEP)
            _, pools = np.unique(steps, return_inverse=True)
        else:
            _, pools = np.unique(sizes, return_inverse=True)
        pool_rates = np.bincount(pools, rates).astype(float)
        pool_sizes = np.maximum(np.bincount(pools, rates * sizes) / pool_rates, mean * 1e-12)
        return cls(pool_sizes / mean, pool_rates / pool_rates.sum(), scale=mean, power=1.0)

    @property
    def parameters(self) -> dict[str, float]:
        return {"mean": self.mean}


def _sizes_and_rates(table: EventTable) -> Iterator[tuple[Floats, Floats]]:
    has_loss = (table.rates > 0) & (table.means > 0)
    is_uncertain = has_loss & (table.deviations > LEAST_CV * table.means)
    is_certain = has_loss & ~is_uncertain
    yield table.means[is_certain], table.rates[is_certain]

    uncertain = np.flatnonzero(is_uncertain)
    mean_squares = table.rates[uncertain] * (table.means[uncertain] ** 2 + table.deviations[uncertain] ** 2)
    heaviest_first = uncertain[np.lexsort((table.means[uncertain], -mean_squares))]
    done = 0
    for up_to, cells in CELLS_BY_RANK:
        of_rank = heaviest_first[done:up_to]
        done += len(of_rank)
        for first in range(0, len(of_rank), EVENTS_AT_A_TIME):
            events = of_rank[first : first + EVENTS_AT_A_TIME]
            sizes, chances = _beta_cells(table.means[events], table.deviations[events], table.exposures[events], cells)
            yield sizes.ravel(), (chances * table.rates[events, None]).ravel()


def _beta_cells(means: Floats, deviations: Floats, exposures: Floats, cells: int) -> tuple[Floats, Floats]:
    """A row for each event: the mean loss in each cell of its beta distribution, and that cell's chance."""
    exposures = np.minimum(exposures, NO_EXPOSURE_MULTIPLE * (means + deviations**2 / means))
    ratios = means / exposures
    k = means * (exposures - means) / deviations**2 - 1
    a, b = (ratios * k)[:, None], ((1 - ratios) * k)[:, None]

    # The edges are evenly spread in log-odds over where the loss lies, which is the beta with a + 1 for a.
    # Each event's are shifted by another part of a cell, so that like events do not pile up at the same sizes.
    shifts = (np.arange(len(means)) * GOLDEN_RATIO % 1)[:, None]
    scores = LOWEST_SCORE + (HIGHEST_SCORE - LOWEST_SCORE) * (np.arange(cells - 1) + shifts) / (cells - 1)
    centres = special.digamma(a + 1) - special.digamma(b + 1)
    spreads = np.sqrt(special.polygamma(1, a + 1) + special.polygamma(1, b + 1))
    one_less_edges = special.expit(-(centres + spreads * scores))

    def in_each_cell(first_shape: Floats) -> Floats:
        above = special.betainc(b, first_shape, one_less_edges)
        return np.maximum(-np.diff(above, prepend=1.0, append=0.0), 0.0)

    chances, shares_of_loss = in_each_cell(a), in_each_cell(a + 1)
    sizes = np.divide(means[:, None] * shares_of_loss, chances, out=np.zeros_like(chances), where=chances > 0)
    return np.minimum(sizes, exposures[:, None]), chances
