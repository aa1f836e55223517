"""Severity uncertainty in the form of Heckman and Meyers, as Bear and Nemlick (1990) apply it to treaties."""

import numpy as np

from commonshock.model.distributions.mixing import InverseGammaMixing
from commonshock.model.numerics.arrays import Floats


def heckman_meyers(totals: Floats, b: float, rng: np.random.Generator) -> Floats:
    """Each year's layered total, times one inverse gamma factor of mean 1 and variance b.

    Unlike a shock on each claim, it moves no claim into or out of the layer, and so keeps the layer's mean.
    Apply it before the annual terms, to years that were simulated with no severity shock.
    """
    return totals * InverseGammaMixing().draw(rng, b, len(totals))
