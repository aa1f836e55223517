"""Ours: a line's claim and its shocks, cut down to the tables and nodes that the FFT works on."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from commonshock.model.distributions.severity import Empirical, Severity
from commonshock.model.layers import ExcessLayer
from commonshock.model.numerics.arrays import Floats

# In normal scores: where a shock's tails become one bin each, and where its bins are narrowest.
OUTERMOST_SCORES, NARROWEST_AT = (-4.5, 5.5), 1.75
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(2)


class GridError(ArithmeticError):
    """The figure cannot be had within the tolerance. The message is a clause that can follow a colon."""


class WrapAround(GridError):
    """The figure lies beyond the part of the grid that is safe from wrap-around."""


class LayerClaim:
    """One claim's loss Y to a layer given β, from a table of the integral of P(Z > z).

    Reading the table linearly moves Z to the knots on either side of it, and keeps its mean.
    """

    def __init__(
        self, severity: Severity, layers: list[tuple[ExcessLayer, float]], spacing: float, rarest: float
    ) -> None:
        """`layers` has what each policy limit leaves of the layer, with that limit's share of the claims.

        Knots are a share `spacing` apart, up to the claim that is exceeded with probability `rarest`.
        """
        self._severity, self._layers = severity, layers
        self._knots = _knots(severity, spacing, rarest)
        half = np.diff(self._knots) / 2
        sizes = self._knots[:-1] + np.outer(1 + _POINTS, half)
        terms = severity.sf(sizes) * np.outer(_WEIGHTS, half)
        self._tables = [self._running(terms.sum(axis=0), 1), self._running((terms * sizes).sum(axis=0), 2)]
        if severity.tail_index > 1:
            mean = float(self._integral(1, np.zeros(1), np.array([math.inf]))[0])
            if not math.isclose(mean, severity.mean, rel_tol=1e-5):
                raise GridError(f"quadrature cannot reproduce the mean of this {severity.family} severity")

    @property
    def tail_index(self) -> float:
        is_unlimited = any(math.isinf(layer.high) for layer, _ in self._layers)
        return self._severity.tail_index if is_unlimited else math.inf

    def chance(self, betas: Floats) -> Floats:
        """P(Y > 0)."""
        return self._over_limits(lambda layer: self._chance(layer, betas))

    def limited_means(self, betas: Floats, caps: Floats) -> Floats:
        """E[min(Y, cap)], with a row for each β and a column for each cap."""
        return self._over_limits(lambda layer: self._limited_means(layer, betas, caps))

    def means(self, betas: Floats) -> Floats:
        return self.limited_means(betas, np.array([math.inf]))[:, 0]

    def squares(self, betas: Floats) -> Floats:
        """E[Y²], where it exists."""
        return self._over_limits(lambda layer: self._squares(layer, betas))

    def is_lumpy(self, most: float) -> bool:
        """Whether, without a shock, half of the claims lie at a few amounts up to `most`."""
        caps = most * np.exp(np.arange(-15, 0.1, 0.01))
        masses = -np.diff(np.diff(self.limited_means(np.ones(1), caps)[0]) / np.diff(caps))
        return bool(np.sort(masses)[-16:].sum() > self.chance(np.ones(1))[0] / 2 > 0)

    def _over_limits(self, figure: Callable[[ExcessLayer], Floats]) -> Floats:
        return np.sum([share * figure(layer) for layer, share in self._layers], axis=0)

    def _chance(self, layer: ExcessLayer, betas: Floats) -> Floats:
        certain, low, high = layer
        if certain > 0 or high == low:
            return np.full(len(betas), float(certain > 0))
        return np.where(betas > 0, self._severity.sf(low / _positive(betas)), 0.0)

    def _limited_means(self, layer: ExcessLayer, betas: Floats, caps: Floats) -> Floats:
        certain, low, high = layer
        beta, ends = _positive(betas)[:, None], np.clip(low + caps - certain, low, high)
        return np.minimum(caps, certain) + beta * self._integral(1, low / beta, ends / beta)

    def _squares(self, layer: ExcessLayer, betas: Floats) -> Floats:
        certain, low, high = layer
        beta = _positive(betas)
        first, second = (beta**k * self._integral(k, low / beta, high / beta) for k in (1, 2))
        return certain**2 + 2 * (certain - low) * first + 2 * second

    def _running(self, panels: Floats, order: int) -> Floats:
        """Summed from the top where that converges, which keeps the digits of a high layer."""
        if order < self._severity.tail_index:
            return -np.append(np.cumsum(panels[::-1])[::-1], 0.0)
        return np.append(0.0, np.cumsum(panels))

    def _integral(self, order: int, start: Floats, end: Floats) -> Floats:
        """Of z^(order - 1) P(Z > z). Past the last knot, only a power tail has anything left."""
        table, top, index = self._tables[order - 1], self._knots[-1:], self._severity.tail_index
        beyond = (top**order * self._severity.sf(top))[0] / (index - order) if order < index else math.inf
        upper = np.interp(end, self._knots, table, right=table[-1])
        return np.where(np.isinf(end), table[-1] + beyond, upper) - np.interp(start, self._knots, table)


def _positive(betas: Floats) -> Floats:
    return np.maximum(betas, 1e-100)


def _knots(severity: Severity, spacing: float, rarest: float) -> Floats:
    chances = np.array([1.0, 0.99, 0.5, rarest, 1e-100])
    least, small, median, large, most = map(float, severity.isf(chances))
    if math.isinf(severity.tail_index):  # the median of a very skewed gamma underflows
        median = max(median, 1e-20 * large)
    bottom, top = 1e-12 * median, min(most, 1e60 * median)
    coarse = np.exp(np.arange(math.log(bottom), math.log(top), 0.02))
    fine = np.exp(np.arange(math.log(max(small, 1e-4 * median)), math.log(min(large, top)), spacing))
    # Quantiles resolve a severity that is narrower than the spacing.
    quantiles = severity.isf(special.expit(np.arange(-25, 25, 0.1)))
    atoms = severity.breaks if isinstance(severity, Empirical) else np.empty(0)
    knots = np.unique(np.concatenate([[least, top], coarse, fine, quantiles, atoms]))
    return np.append(0.0, knots[(knots >= bottom) & (knots <= top)])


def binned(values: Floats, weights: Floats, width: float) -> tuple[Floats, Floats]:
    """Fewer nodes for a shock: two in each bin of normal scores, which keep that bin's first three moments."""
    values, weights = values[weights > 1e-200], weights[weights > 1e-200]
    below, above = np.cumsum(weights) - weights / 2, np.cumsum(weights[::-1])[::-1] - weights / 2
    scores = np.clip(np.sign(above - below) * special.ndtri(np.minimum(below, above)), *OUTERMOST_SCORES)
    bins = np.unique(np.floor(np.arcsinh(scores - NARROWEST_AT) / width), return_inverse=True)[1]
    masses = np.bincount(bins, weights)

    def average(terms: Floats) -> Floats:
        return np.bincount(bins, weights * terms) / masses

    means = average(values)
    gaps = values - means[bins]
    variances = average(gaps**2)
    spread = variances > (1e-9 * means) ** 2 + 1e-100
    lean = average(gaps**3)[spread] / variances[spread] / 2
    root = np.sqrt(lean**2 + variances[spread])
    nodes = [means[~spread], means[spread] + lean - root, means[spread] + lean + root]
    shares = [masses[~spread], *(masses[spread] * (1 + side * lean / root) / 2 for side in (1, -1))]
    return np.maximum(np.concatenate(nodes), 0.0), np.concatenate(shares) / masses.sum()
