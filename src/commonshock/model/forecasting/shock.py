"""The plan year's shock, whose variance is not known."""

from typing import NamedTuple, Self

import numpy as np

from commonshock.model.distributions.mixing import Mixing
from commonshock.model.distributions.mixing_forms import Blend
from commonshock.model.numerics.arrays import Floats


class PlanShock(NamedTuple):
    mixing: Mixing
    variance: float
    """c or b, averaged over what is not known of it."""

    @classmethod
    def blended(cls, family: Mixing, variances: Floats, weights: Floats) -> Self:
        """A member of the family, at one of these variances with these chances."""
        distinct, places = np.unique(np.minimum(variances, family.most_variance), return_inverse=True)
        if len(distinct) == 1:
            return cls(family, float(distinct[0]))
        chances = np.bincount(places, weights)
        mean = float(chances @ distinct)
        return cls(Blend(family, tuple((distinct / mean).tolist()), tuple(chances.tolist())), mean)
