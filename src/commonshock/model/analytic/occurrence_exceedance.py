"""The occurrence exceedance curve: the size that a year's largest claim passes once in so many years.

Given the shocks, the claims above x are a share q = P(claim > x | β) of all, so the chance of one or more is that of
a count whose mean is qCλ. With Poisson counts and no shocks, that is 1 - exp(-λq). The shocks, and a forecast's
unknown levels and tails, are integrated out by quadrature.
"""

from collections.abc import Sequence

import numpy as np

from commonshock.model.distributions.mixing_forms import pooled_nodes
from commonshock.model.distributions.unknowns import UnknownLevel
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats

# The spacing, in normal scores, of the nodes of a shock times a level.
NODE_STEP = 1 / 8
# The chance of any claim is tabulated at these shares, and is in proportion to the share below the first.
SHARES = np.geomspace(1e-16, 1, 2000)
# The size is sought between these multiples of the median excess, by halving the range of its logarithm.
LEAST_MULTIPLE, MOST_MULTIPLE = 1e-15, 1e60
HALVINGS = 44
SIGNIFICANT_DIGITS = 9
SMALLEST_SHOCK = 1e-100


def occurrence_losses(line: LineModel, return_periods: Sequence[float]) -> list[float]:
    """For each return period T, the least size that the year's largest claim exceeds with a chance of at most 1/T.

    It is 0 where a year with any claim at all is no likelier than that.

    >>> from commonshock.model import Exponential, LineModel, Poisson
    >>> [round(loss) for loss in occurrence_losses(LineModel(Poisson(0.1), Exponential(1000)), [5, 100])]
    [0, 2298]
    """
    unknowns = line.unknowns
    mixing, variance = line.count_shock
    on_counts, count_weights = _with_level(mixing.nodes(variance), unknowns.count_level if unknowns else None)
    on_sizes, size_weights = _with_level(line.severity_mixing.nodes(line.b), unknowns.size_level if unknowns else None)
    chances_per_share = line.frequency.chance_of_any(np.outer(SHARES, on_counts)) @ count_weights / SHARES

    def chance_above(excesses: Floats) -> Floats:
        unshocked = np.outer(excesses, 1 / np.maximum(on_sizes, SMALLEST_SHOCK))
        amounts = line.threshold + excesses
        passing = line.share_passing(amounts) * (amounts < line.limit)
        chances = []
        for severity in line.severities:
            shares = severity.sf(unshocked.ravel()).reshape(unshocked.shape) * passing[:, None]
            log_per_share = np.interp(np.log(np.maximum(shares, SHARES[0])), np.log(SHARES), np.log(chances_per_share))
            chances.append((shares * np.exp(log_per_share)) @ size_weights)
        return np.mean(chances, axis=0)

    wanted = 1 / np.array(return_periods, dtype=float)
    median = float(line.severity.isf(np.array([0.5]))[0]) or line.severity.mean
    low = np.full(len(wanted), median * LEAST_MULTIPLE)
    high = np.full(len(wanted), median * MOST_MULTIPLE)
    for _ in range(HALVINGS):
        middle = np.sqrt(low) * np.sqrt(high)
        is_too_low = chance_above(middle) > wanted
        low = np.where(is_too_low, middle, low)
        high = np.where(is_too_low, high, middle)
    chance_of_any_claim = chances_per_share[-1]
    losses = np.where(chance_of_any_claim > wanted, np.minimum(line.threshold + high, line.limit), 0.0)
    return [float(f"{loss:.{SIGNIFICANT_DIGITS}g}") for loss in losses]


def _with_level(nodes: tuple[Floats, Floats], level: UnknownLevel | None) -> tuple[Floats, Floats]:
    """The values and weights of a shock, times a level where that is not known."""
    values, weights = nodes
    if level is None:
        return values, weights
    values, weights = pooled_nodes(values, weights, NODE_STEP)
    levels, level_weights = level.nodes()
    return pooled_nodes(np.outer(values, levels).ravel(), np.outer(weights, level_weights).ravel(), NODE_STEP)
