"""How likely each year's figure is, given its level and the variance of a gamma shock around that level.

The shock is integrated out, so the level is the figure's mean. Arrays of levels are logarithms, with a row for each
shock variance and a column for each year.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from commonshock.model.numerics.arrays import Floats

# The negative binomial's formulas divide by the shock's variance. At this one it is a Poisson to eight digits.
LEAST_VARIANCE = 1e-8


class LocalShape(NamedTuple):
    """Each year's log-likelihood at a level, with its first derivative, and its second with the sign changed."""

    log_likelihoods: Floats
    gradients: Floats
    curvatures: Floats


class Likelihood(Protocol):
    @property
    def years(self) -> int: ...

    @property
    def average(self) -> float:
        """A first guess at the figure."""

    def at(self, levels: Floats, shock_variances: Floats) -> LocalShape: ...


@dataclass(frozen=True, eq=False)
class ShockedCounts:
    """Negative binomial counts, whose mean is the exposure times the level."""

    counts: Floats
    exposures: Floats

    @property
    def years(self) -> int:
        return len(self.counts)

    @property
    def average(self) -> float:
        return float(self.counts.sum() / self.exposures.sum())

    def at(self, levels: Floats, shock_variances: Floats) -> LocalShape:
        counts = self.counts
        c = np.maximum(shock_variances, LEAST_VARIANCE)[:, None]
        means = self.exposures * np.exp(levels)
        constants = special.gammaln(counts + 1 / c) - special.gammaln(1 / c)
        return LocalShape(
            log_likelihoods=constants + counts * np.log(c * means) - (counts + 1 / c) * np.log1p(c * means),
            gradients=(counts - means) / (1 + c * means),
            curvatures=means * (1 + c * counts) / (1 + c * means) ** 2,
        )


@dataclass(frozen=True, eq=False)
class ShockedSizes:
    """Each year's claims as a multiple of the usual ones: gamma, with the variance of the shock and of their noise."""

    multiples: Floats
    noise_variances: Floats
    """Relative. Infinite for a year without claims, which tells nothing."""

    @property
    def years(self) -> int:
        return len(self.multiples)

    @property
    def average(self) -> float:
        return float(np.average(self.multiples, weights=1 / self.noise_variances))

    def at(self, levels: Floats, shock_variances: Floats) -> LocalShape:
        is_seen = np.isfinite(self.noise_variances)
        shapes = 1 / self._variances(shock_variances)
        ratios = self.multiples / np.exp(levels)
        log_likelihoods = shapes * (np.log(shapes * ratios) - ratios) - special.gammaln(shapes)
        return LocalShape(
            log_likelihoods=np.where(is_seen, log_likelihoods, 0.0),
            gradients=np.where(is_seen, shapes * (ratios - 1), 0.0),
            curvatures=np.where(is_seen, shapes * ratios, 0.0),
        )

    def year_effects(self, levels: Floats, shock_variances: Floats) -> Floats:
        """Each year's level times its shock: its multiple, drawn towards the level by the credibility of its claims."""
        is_seen = np.isfinite(self.noise_variances)
        credibility = np.where(is_seen, shock_variances[:, None] / self._variances(shock_variances), 0.0)
        return credibility * self.multiples + (1 - credibility) * np.exp(levels)

    def _variances(self, shock_variances: Floats) -> Floats:
        noise = np.where(np.isfinite(self.noise_variances), self.noise_variances, 1.0)
        shock = shock_variances[:, None]
        return shock + noise + shock * noise
