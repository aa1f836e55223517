"""Ours: a shock, cut down to the few nodes that the FFT can afford to mix over."""

import numpy as np

from commonshock.model.distributions.mixing_forms import scores_of_nodes
from commonshock.model.numerics.arrays import Floats

Nodes = tuple[Floats, Floats]
"""A shock's values, and their weights."""

# In normal scores: where a shock's tails become one bin each, and where its bins are narrowest.
OUTERMOST_SCORES = (-4.5, 5.5)
NARROWEST_AT = 1.75
NEGLIGIBLE_WEIGHT = 1e-200


def binned(values: Floats, weights: Floats, width: float) -> Nodes:
    """Fewer nodes for a shock: two in each bin of normal scores, which keep that bin's first three moments.

    `width` is that of the narrowest bin. A bin whose values are all alike gets one node.
    """
    kept = weights > NEGLIGIBLE_WEIGHT
    values = values[kept]
    weights = weights[kept]
    scores = np.clip(scores_of_nodes(weights), *OUTERMOST_SCORES)
    _, bins = np.unique(np.floor(np.arcsinh(scores - NARROWEST_AT) / width), return_inverse=True)
    masses = np.bincount(bins, weights)

    def average(terms: Floats) -> Floats:
        return np.bincount(bins, weights * terms) / masses

    means = average(values)
    gaps = values - means[bins]
    variances = average(gaps**2)
    varies = variances > (1e-9 * means) ** 2 + 1e-100  # by more than rounding

    # The two nodes lie `radius` either side of a centre, which the third moment moves `offset` from the mean.
    offset = average(gaps**3)[varies] / variances[varies] / 2
    radius = np.sqrt(offset**2 + variances[varies])
    centres = means[varies] + offset
    lower_masses = masses[varies] * (1 + offset / radius) / 2
    upper_masses = masses[varies] * (1 - offset / radius) / 2
    nodes = np.concatenate([means[~varies], centres - radius, centres + radius])
    node_masses = np.concatenate([masses[~varies], lower_masses, upper_masses])
    return np.maximum(nodes, 0.0), node_masses / masses.sum()
