"""Severity uncertainty in the form of Heckman and Meyers, as Bear and Nemlick (1990) apply it to treaties."""

import numpy as np

from commonshock.model.distributions.mixing import InverseGammaMixing
from commonshock.model.numerics.arrays import Floats


def heckman_meyers(totals: Floats, b: float, rng: np.random.Generator) -> Floats:
    """Add severity uncertainty to a layer's annual totals, in the form of Heckman and Meyers.

    Each year's total is multiplied by its own draw of an inverse gamma with mean 1 and variance b, which has the shape
    2 + 1/b and the scale 1 + 1/b. That keeps the mean, and multiplies 1 + CV² by 1 + b.

    Unlike a shock on each claim, it moves no claim into or out of the layer. Apply it before the annual terms, to years
    that were simulated with no severity shock.

    Args:
        totals: Each simulated year's total loss to one per-claim layer.
        b: The variance of the multiplier. With 0 the totals stay as they are.
        rng: The generator from which the multipliers are drawn.

    Returns:
        A new array, with each year's total times its multiplier.

    Raises:
        ValueError: If b is negative.

    Example:
        Totals of 50 and 150 have a mean of 100 and a CV of 0.5. With b = 0.2, 1 + CV² goes from 1.25 to 1.5.

        >>> import numpy as np
        >>> from commonshock.model.treaties import heckman_meyers
        >>> totals = heckman_meyers(np.tile([50.0, 150.0], 200_000), b=0.2, rng=np.random.default_rng(1))
        >>> print(f"{totals.mean():.0f} {1 + totals.var() / totals.mean() ** 2:.1f}")
        100 1.5
    """
    return totals * InverseGammaMixing().draw(rng, b, len(totals))
