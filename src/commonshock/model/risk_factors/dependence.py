"""The risk factor copula (Ferriero; Kelm and Kuczera).

A line's gamma of shape k is a sum of independent gammas of shapes wᵢk, one for each factor. Lines take a shared
factor's gamma at the same uniform. The sum is the line's score, and its own years are put in the order of that score.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from commonshock.model.numerics.arrays import Counts, Floats
from commonshock.model.numerics.streams import stream, workers
from commonshock.model.risk_factors.gamma_part import GammaPart
from commonshock.model.risk_factors.profiles import Exposure
from commonshock.names import name_key

# Below this shape a score may underflow, and years that tie would be ranked alike in every line.
LOGS_BELOW = 0.1
# Beyond it the copula is all but the normal one, and SciPy's quantile loses accuracy in the lower tail.
GREATEST_SHAPE = 1e6


class GammaSplit:
    """One line's gamma, split over its exposures."""

    def __init__(self, shape: float, exposures: Sequence[Exposure], seed: int) -> None:
        self.exposures = tuple(exposures)
        self._shape = min(shape, GREATEST_SHAPE)
        self._seed = seed
        self._parts = {each.driver: GammaPart(each.weight * self._shape) for each in exposures}

    def _contributions(self, years: int, *, logs: bool) -> Iterator[Floats]:
        """Each exposure's gamma in every year, or its logarithm. Each overwrites the one before."""
        buffer = np.empty(years)
        for driver, part in self._parts.items():
            key = stream(self._seed, f"factor\n{driver}", 0).integers(2**64, dtype=np.uint64)
            yield part.draw(key, buffer, logs=logs)

    def scores(self, years: int) -> Floats:
        """Each year's sum of contributions; for a small shape, its logarithm, which ranks the years alike."""
        logs = self._shape < LOGS_BELOW
        total = np.full(years, -np.inf) if logs else np.zeros(years)
        add = np.logaddexp if logs else np.add
        for contribution in self._contributions(years, logs=logs):
            add(total, contribution, out=total)
        return total

    def order(self, losses: Floats) -> Counts:
        """For each place, the year that goes there, so that the losses come to rank as the scores do."""
        order = np.empty(len(losses), dtype=np.int64)
        with workers(1) as (pool, _):
            # Losses may tie, and only the slow, stable sort places such years alike on every processor.
            by_loss = pool.submit(np.argsort, losses, kind="stable")
            by_score = np.argsort(self.scores(len(losses)))
            order[by_score] = by_loss.result()
        return order

    def shares(self, years: int, chosen: Counts) -> Floats:
        """Ours: each exposure's share of the score, and so of the loss. A row an exposure, a column a chosen year."""
        logs = [contribution[chosen] for contribution in self._contributions(years, logs=True)]
        return special.softmax(logs, axis=0)

    def correlation(self, other: "GammaSplit") -> float:
        """The correlation of two lines' scores. It is that of the losses as far as those are gamma distributed."""
        common = [driver for driver in self._parts if driver in other._parts]
        covariance = sum(self._parts[driver].covariance(other._parts[driver]) for driver in common)
        # A gamma of scale 1 has its shape as its variance.
        return min(covariance / math.sqrt(self._shape * other._shape), 1.0)


def shuffled(name: str, years: int, seed: int) -> Counts:
    """An order that makes a line independent, whatever shocks its years shared with others."""
    return stream(seed, f"no factor\n{name_key(name)}", 0).permutation(years)
