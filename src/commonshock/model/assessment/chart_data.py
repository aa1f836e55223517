"""Ours: what the report sets beside a line's claims. The range of each year, and points of the severity."""

import math
from collections.abc import Sequence

import numpy as np

from commonshock.model.engines import EngineName, Shocks, Years, make_engine
from commonshock.model.layers import GROUND_UP
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.streams import stream

BAND_PERCENTILES = (1, 10, 50, 90, 99)
# Any two neighbouring points have at least this many claims between them, so that none shows a single claim.
FEWEST_BETWEEN = 5
MOST_POINTS = 48
# The most amounts between one power of ten and the next.
FINEST_GRID = 192
# A quantile is bisected until its logarithm is known this closely.
_LOG_TOLERANCE = 1e-4
_SHOCK_NODE_STEP = 1 / 8
# It stands in for 0, by which one cannot divide.
_SMALLEST_SHOCK = 1e-30


def annual_bands(
    line: LineModel, exposures: Sequence[float], *, draws: int, seed: int, name: str, engine: EngineName = "auto"
) -> list[tuple[Floats, Floats]]:
    """For each year, `BAND_PERCENTILES` of the count and of the ground-up loss, both over the year's exposure."""
    simulator = make_engine(line, [GROUND_UP], engine)
    # All years take the same shocks, so that their bands differ by exposure and hardly by chance.
    rng = stream(seed, f"{name}\nbands", 0)
    shocks = Shocks.draw(line, rng, draws)
    bands = {}
    for exposure in sorted(set(exposures)):
        years = simulator.simulate(rng, Shocks(shocks.frequency * exposure, shocks.severity))
        bands[exposure] = band_of(years, exposure)
    return [bands[exposure] for exposure in exposures]


def band_of(years: Years, exposure: float = 1.0) -> tuple[Floats, Floats]:
    """`BAND_PERCENTILES` of the simulated counts and of the ground-up losses, both over the exposure."""
    (ground_up,) = years.losses
    counts = np.percentile(years.counts, BAND_PERCENTILES) / exposure
    losses = np.percentile(ground_up, BAND_PERCENTILES) / exposure
    return counts, losses


def observed_survival(amounts: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Amounts on a fixed grid, and the share of claims above each. `amounts` rise, with `counts` claims at each."""
    claims_from = np.append(np.cumsum(counts[::-1])[::-1], 0.0)
    total = claims_from[0]
    grid = _grid(amounts, counts, total)
    claims_above = claims_from[np.searchsorted(amounts, grid, side="right")]

    # From the top down, keep each point with enough claims between it and the last one kept, and enough below it.
    is_kept = np.zeros(len(grid), dtype=bool)
    above_last_kept = 0.0
    for point in reversed(range(len(grid))):
        between = claims_above[point] - above_last_kept
        below = total - claims_above[point]
        if min(between, below) >= FEWEST_BETWEEN:
            is_kept[point] = True
            above_last_kept = claims_above[point]
    return grid[is_kept], claims_above[is_kept] / total


def _grid(amounts: Floats, counts: Floats, total: float) -> Floats:
    """Amounts in equal ratios, from about the claims' first percentile to about the fifth largest claim."""
    end_ranks = [total / 100, total - FEWEST_BETWEEN + 1]
    low, high = np.log10(amounts[np.searchsorted(np.cumsum(counts), end_ranks)])
    steps = FINEST_GRID
    while steps * (high - low) > MOST_POINTS and steps > 1:
        steps //= 2
    # Half a step off the powers of ten, where claims of round amounts gather.
    return 10 ** ((np.arange(math.floor(low * steps), math.ceil(high * steps)) + 0.5) / steps)


def claim_survival(line: LineModel, amounts: Floats) -> Floats:
    """The chance that one claim exceeds each amount, for amounts between the threshold and the limit."""
    shocks, weights = _shock_nodes(line)
    return line.share_passing(amounts) * _excess_survival(line, amounts - line.threshold, shocks, weights)


def claim_quantiles(line: LineModel, survival: Floats) -> Floats:
    """The amounts that one claim exceeds with these chances."""
    shocks, weights = _shock_nodes(line)
    # Each lies between Z's own quantile at the least shock and that at the greatest.
    centre = np.log(np.maximum(line.severity.isf(survival), np.finfo(float).tiny))
    low = centre + math.log(shocks[0])
    high = centre + math.log(shocks[-1])
    for limit, _ in line.policy_limits:  # or it is held down by one of these
        low = np.minimum(low, math.log(limit - line.threshold))
    while (high - low).max(initial=0) > _LOG_TOLERANCE:
        middle = (low + high) / 2
        passing = line.share_passing(line.threshold + np.exp(middle))
        too_low = passing * _excess_survival(line, np.exp(middle), shocks, weights) > survival
        low = np.where(too_low, middle, low)
        high = np.where(too_low, high, middle)
    return np.minimum(line.threshold + np.exp((low + high) / 2), line.limit)


def _shock_nodes(line: LineModel) -> tuple[Floats, Floats]:
    shocks, weights = line.severity_mixing.nodes(line.b, step=_SHOCK_NODE_STEP)
    return np.maximum(shocks, _SMALLEST_SHOCK), weights


def _excess_survival(line: LineModel, excesses: Floats, shocks: Floats, weights: Floats) -> Floats:
    """P(βZ > x) for each excess x, by quadrature over β."""
    unshocked = excesses[:, None] / shocks
    return np.minimum(line.severity.sf(unshocked.ravel()).reshape(unshocked.shape) @ weights, 1.0)
