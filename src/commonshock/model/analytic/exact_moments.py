"""Ours: the exact moments of a layer's annual loss, against which every simulation is checked.

With Y one claim's loss to the layer, u(β) = E[Y | β] and V the count's variance,

    mean = λE[u],   variance = λE[Y²] + (V + λ² - λ)E[u²] - (λE[u])².

Nothing here is shared with the engines but the severity's own methods.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from commonshock.model.distributions.band_moments import BandMoments, breaks_of
from commonshock.model.distributions.frequency import Binomial
from commonshock.model.distributions.mixing import NODE_STEP, GammaMixing
from commonshock.model.layers import GROUND_UP, Bounds, ExcessLayer
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats


@dataclass(frozen=True)
class Moments:
    """The mean and variance of a layer's annual loss, or of a claim. One that does not exist is infinite."""

    mean: float
    variance: float

    @property
    def cv(self) -> float | None:
        exists = self.mean > 0 and math.isfinite(self.variance)
        return math.sqrt(self.variance) / self.mean if exists else None


@dataclass(frozen=True)
class CentralMoments(Moments):
    fourth: float
    """E[(S - mean)⁴]."""


def exact_moments(line: LineModel, bounds: Sequence[Bounds]) -> list[Moments]:
    """The mean and variance of each layer's annual loss, to six digits or more for a smooth severity."""
    line.require_known_parameters()
    lam = line.frequency.expected
    count_variance = line.frequency.variance(line.c)
    bands = BandMoments(line.severity)
    betas, weights = _with_full_variance(*_severity_nodes(line), line.b)

    def of(layers: list[tuple[ExcessLayer, float]]) -> Moments:
        is_unlimited = any(math.isinf(layer.high) for layer, _ in layers)
        infinite_from = line.severity.tail_index if is_unlimited else math.inf
        if infinite_from <= 1:
            return Moments(math.inf, math.inf)
        if infinite_from <= 2:
            (u,) = _over_limits(bands, layers, betas, orders=1)
            return Moments(lam * float(weights @ u), math.inf)
        u, mean_squares = _over_limits(bands, layers, betas, orders=2)
        mean_claim = float(weights @ u)
        # The formula above, rearranged so that nothing large cancels when λ is large.
        variance_given_beta = lam * mean_squares + (count_variance - lam) * u**2
        variance = weights @ (variance_given_beta + (lam * (u - mean_claim)) ** 2)
        return Moments(lam * mean_claim, max(float(variance), 0.0))

    return [of(line.excess_layers(each)) for each in bounds]


def capped_moments(line: LineModel, bounds: Sequence[Bounds], rarity: float) -> list[CentralMoments]:
    """The mean, variance and fourth central moment of each layer's annual loss, with its rarest outcomes capped.

    C, β and Z are each capped at what they exceed in a share `rarity` of years. So all the moments exist, however
    heavy the tails.
    """
    line.require_known_parameters()
    lam = line.frequency.expected
    bands = BandMoments(line.severity)
    cap = float(line.severity.isf(np.array([min(rarity / lam, 0.01)]))[0])
    betas, beta_weights = _capped(*_severity_nodes(line), rarity)
    mixing, variance = line.count_shock
    shocks, shock_weights = _capped(*mixing.nodes(variance, 4 * NODE_STEP), rarity)

    # Given C, the count's factorial cumulants are (k - 1)! γ^(k-1) (Cλ)^k; γ is -1/n for the binomial.
    dispersion = (line.frequency.variance() - lam) / lam**2
    mean_counts = lam * shocks[:, None]
    g1, g2, g3, g4 = (math.factorial(k) * dispersion**k * mean_counts ** (k + 1) for k in range(4))

    def average(values: Floats) -> float:
        """Over C, which has the rows, and β, which has the columns."""
        return float(np.einsum("i,ij,j", shock_weights, values, beta_weights))

    def of(layers: list[tuple[ExcessLayer, float]]) -> CentralMoments:
        y1, y2, y3, y4 = _over_limits(bands, layers, betas, orders=4, cap=cap)  # E[Y^k | β]
        # The annual loss's cumulants given C and β.
        k1 = g1 * y1
        k2 = g1 * y2 + g2 * y1**2
        k3 = g1 * y3 + g2 * (3 * y1 * y2) + g3 * y1**3
        k4 = g1 * y4 + g2 * (4 * y1 * y3 + 3 * y2**2) + g3 * (6 * y1**2 * y2) + g4 * y1**4
        mean = average(k1)
        gap = k1 - mean
        variance = average(k2 + gap**2)
        fourth = average(k4 + 4 * k3 * gap + 3 * k2**2 + gap**2 * (6 * k2 + gap**2))
        return CentralMoments(mean, max(variance, 0.0), max(fourth, 0.0))

    with np.errstate(over="ignore", invalid="ignore"):  # where not even the mean exists
        return [of(line.excess_layers(each)) for each in bounds]


def _over_limits(
    bands: BandMoments, layers: list[tuple[ExcessLayer, float]], betas: Floats, orders: int, cap: float = math.inf
) -> list[Floats]:
    """E[Y^k | β] for each k from 1, averaged over the policies' limits."""
    by_limit = [share * np.array(_claim_moments(bands, layer, betas, orders, cap)) for layer, share in layers]
    return list(np.sum(by_limit, axis=0))


def _claim_moments(bands: BandMoments, layer: ExcessLayer, betas: Floats, orders: int, cap: float) -> list[Floats]:
    """E[Y^k | β] for each k from 1, under one limit."""
    divisors = np.maximum(betas, 1e-100)  # a β can be 0
    low = np.minimum(layer.low / divisors, cap)
    high = np.minimum(layer.high / divisors, cap)
    of_band = bands.between(low, high, orders)

    # The moments of Y less its certain part, from order 0.
    excess = [np.ones_like(betas)]
    for k in range(1, orders + 1):
        # A very thin band loses the digits of its higher moments, but its width bounds them.
        most = excess[-1] * (layer.high - layer.low) if math.isfinite(layer.high) else math.inf
        excess.append(np.minimum(betas**k * of_band[k - 1], most))

    def with_certain_part(k: int) -> Floats:
        return np.sum([math.comb(k, j) * layer.certain ** (k - j) * excess[j] for j in range(k + 1)], axis=0)

    return [with_certain_part(k) for k in range(1, orders + 1)]


def _severity_nodes(line: LineModel) -> tuple[Floats, Floats]:
    # An atom of Z puts kinks into u(β), which take more nodes.
    has_atoms = len(breaks_of(line.severity)) > 0
    return line.severity_mixing.nodes(line.b, NODE_STEP / 8 if has_atoms else NODE_STEP)


def _with_full_variance(values: Floats, weights: Floats, variance: float) -> tuple[Floats, Floats]:
    """A power-tailed shock has part of its variance beyond any node. One more, far out, carries that part."""
    missing = variance - float(weights @ (values - 1) ** 2)
    far = 1e60
    if missing <= 1e-9 * variance:
        return values, weights
    return np.append(values, far), np.append(weights, missing / far**2)


def _capped(values: Floats, weights: Floats, rarity: float) -> tuple[Floats, Floats]:
    """The nodes up to the last that is reached with probability `rarity`, which takes the weight of those above."""
    at_or_above = np.cumsum(weights[::-1])[::-1]
    top = np.flatnonzero(at_or_above >= rarity)[-1]
    return values[: top + 1], np.append(weights[:top], at_or_above[top])


def claim_moments(line: LineModel) -> Moments:
    """The mean and variance of one claim, with its shock, its threshold and its limits."""
    line.require_known_parameters()
    if line.has_limits:
        year_of_one_claim = replace(line, frequency=Binomial(1, 1.0), c=0.0, frequency_mixing=GammaMixing())
        (moments,) = exact_moments(year_of_one_claim, [GROUND_UP])
        return moments
    underlying = line.severity
    variance = (1 + line.b) * underlying.variance
    if line.b:  # else an infinite mean would make this 0 times infinity
        variance += line.b * underlying.mean**2
    return Moments(line.threshold + underlying.mean, variance)
