"""A layer's observed annual losses, and whether the model's mean agrees with them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.experience.credibility import effective_years
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats

# A layer's mean is flagged when it is off by this share, and chance does that less often than this.
MEAN_TOLERANCE = 0.25
CHANCE = 0.01
# Any history of n years with a loss in just one has a CV of √n. Rounding keeps such ties tied.
CV_DECIMALS = 12
# These two stand in for 0, by which one cannot divide.
NEARLY_POISSON = 1e-12
SMALLEST_SHOCK = 1e-100
COARSE_NODE_STEP = 1 / 4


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
    the years' credibilities, where their exposures differ. `chance_of_none` is that of no loss in any of the years,
    which a gamma does not allow for.
    """
    observed = float(np.average(losses, weights=weights))
    if abs(model_mean - observed) <= MEAN_TOLERANCE * observed:
        return False
    years = len(losses) if weights is None else effective_years(np.array(weights))
    variance_of_mean = max(model_cv**2 - fitted_c, 0.0) / years
    if model_mean == 0 or not 0 < variance_of_mean < math.inf:
        return True
    chance_below = float(special.gammainc(1 / variance_of_mean, observed / model_mean / variance_of_mean))
    return min(max(chance_below, chance_of_none), 1 - chance_below) < CHANCE


def layers_that_are_off(
    line: LineModel, observed: Mapping[Bounds, Floats], *, fitted_c: float, weights: Sequence[float] | None
) -> set[Bounds]:
    """The same test for layers that were not simulated, from their exact moments and their observed annual losses."""
    if not observed:
        return set()
    off = set()
    for (bounds, losses), exact in zip(observed.items(), exact_moments(line, list(observed)), strict=True):
        if not exact.cv:
            continue
        attachment, _ = bounds
        chance_of_none = chance_of_no_claim_above(line, attachment) ** len(losses)
        if mean_is_off(
            losses.tolist(), exact.mean, exact.cv, fitted_c=fitted_c, chance_of_none=chance_of_none, weights=weights
        ):
            off.add(bounds)
    return off


def chance_of_no_claim_above(line: LineModel, attachment: float) -> float:
    """In one year. The count is taken as negative binomial, or as Poisson if it is steadier than that."""
    expected_count = line.frequency.expected
    dispersion = max((line.frequency.variance(line.c) - expected_count) / expected_count**2, NEARLY_POISSON)
    shocks, shock_weights = line.severity_mixing.nodes(line.b, COARSE_NODE_STEP)
    excess_needed = max(attachment - line.threshold, 0.0) / np.maximum(shocks, SMALLEST_SHOCK)
    claims_reaching = expected_count * line.severity.sf(excess_needed) * line.share_passing(np.array([attachment]))
    chance_given_shock = np.exp(-np.log1p(dispersion * claims_reaching) / dispersion)
    return float(shock_weights @ chance_given_shock)
