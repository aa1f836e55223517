"""A layer's observed annual losses, and whether the model's mean agrees with them."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from commonshock.model.experience.credibility import effective_years

# A layer's mean is flagged when it is off by this factor, and chance does that less often than this.
MEAN_TOLERANCE = 0.25
CHANCE = 0.01
# Any history of n years with a loss in just one has a CV of √n. Rounding keeps such ties tied.
CV_DECIMALS = 12


def observed_cv(losses: Sequence[float]) -> float | None:
    """With the divisor n - 1. A layer without any loss has none."""
    mean = float(np.mean(losses))
    return float(np.round(np.std(losses, ddof=1) / mean, CV_DECIMALS)) if mean > 0 else None


def mean_is_off(
    losses: Sequence[float],
    model_mean: float,
    model_cv: float,
    *,
    fitted_c: float,
    chance_of_none: float,
    weights: Sequence[float] | None = None,
) -> bool:
    """Whether the model's mean misses the observed one by over 25%, and by more than chance explains.

    Under the model, the mean of the observed years is taken as gamma. Where λ was fitted to those years,
    their frequency shocks moved both means alike, so `fitted_c` is no part of the chance. `weights` are
    the years' credibilities, where their exposures differ.
    """
    observed = float(np.average(losses, weights=weights))
    if abs(model_mean - observed) <= MEAN_TOLERANCE * observed:
        return False
    years = len(losses) if weights is None else effective_years(np.array(weights))
    spread = max(model_cv**2 - fitted_c, 0.0) / years
    if model_mean == 0 or not 0 < spread < math.inf:
        return True
    below = float(special.gammainc(1 / spread, observed / model_mean / spread))
    return min(max(below, chance_of_none), 1 - below) < CHANCE
