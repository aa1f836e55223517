"""Ours: one claim's loss to a layer, as the table that the FFT works on."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from commonshock.model.distributions.severity import Empirical, Severity
from commonshock.model.errors import GridError
from commonshock.model.layers import ExcessLayer
from commonshock.model.numerics.arrays import Floats

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(2)
# Claims are lumpy if half of them lie at this many amounts.
FEW_AMOUNTS = 16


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
        self._severity = severity
        self._layers = layers
        self._knots = _knots(severity, spacing, rarest)
        half = np.diff(self._knots) / 2
        sizes = self._knots[:-1] + np.outer(1 + _GAUSS_POINTS, half)
        terms = severity.sf(sizes) * np.outer(_GAUSS_WEIGHTS, half)
        self._tables_by_order = {
            1: self._running_integral(terms.sum(axis=0), order=1),
            2: self._running_integral((terms * sizes).sum(axis=0), order=2),
        }
        if severity.tail_index > 1:
            mean = float(self._integral(1, np.zeros(1), np.array([math.inf]))[0])
            if not math.isclose(mean, severity.mean, rel_tol=1e-5):
                raise GridError(f"quadrature cannot reproduce the mean of this {severity.family} severity")

    @property
    def tail_index(self) -> float:
        """The order from which Y's moments are infinite."""
        is_unlimited = any(math.isinf(layer.high) for layer, _ in self._layers)
        return self._severity.tail_index if is_unlimited else math.inf

    def chance(self, betas: Floats) -> Floats:
        """P(Y > 0)."""
        return self._over_limits(lambda layer: self._chance(layer, betas))

    def limited_means(self, betas: Floats, caps: Floats) -> Floats:
        """E[min(Y, cap)], with a row for each β and a column for each cap."""
        return self._over_limits(lambda layer: self._limited_means(layer, betas, caps))

    def means(self, betas: Floats) -> Floats:
        """E[Y], for each β."""
        return self.limited_means(betas, np.array([math.inf]))[:, 0]

    def squares(self, betas: Floats) -> Floats:
        """E[Y²], where it exists."""
        return self._over_limits(lambda layer: self._squares(layer, betas))

    def is_lumpy(self, most: float) -> bool:
        """Whether, without a shock, half of the claims lie at a few amounts up to `most`."""
        no_shock = np.ones(1)
        caps = most * np.exp(np.arange(-15, 0.1, 0.01))
        survival = np.diff(self.limited_means(no_shock, caps)[0]) / np.diff(caps)
        masses = -np.diff(survival)
        at_the_commonest = np.sort(masses)[-FEW_AMOUNTS:].sum()
        half_of_the_claims = self.chance(no_shock)[0] / 2
        return bool(at_the_commonest > half_of_the_claims > 0)

    def _over_limits(self, figure: Callable[[ExcessLayer], Floats]) -> Floats:
        """A figure's average over the policy limits."""
        return np.sum([share * figure(layer) for layer, share in self._layers], axis=0)

    def _chance(self, layer: ExcessLayer, betas: Floats) -> Floats:
        certain, low, high = layer
        if certain > 0:
            return np.ones(len(betas))
        if high == low:
            return np.zeros(len(betas))
        return np.where(betas > 0, self._severity.sf(low / _positive(betas)), 0.0)

    def _limited_means(self, layer: ExcessLayer, betas: Floats, caps: Floats) -> Floats:
        certain, low, high = layer
        beta = _positive(betas)[:, None]
        ends = np.clip(low + caps - certain, low, high)
        return np.minimum(caps, certain) + beta * self._integral(1, low / beta, ends / beta)

    def _squares(self, layer: ExcessLayer, betas: Floats) -> Floats:
        certain, low, high = layer
        beta = _positive(betas)
        first = beta * self._integral(1, low / beta, high / beta)
        second = beta**2 * self._integral(2, low / beta, high / beta)
        return certain**2 + 2 * (certain - low) * first + 2 * second

    def _running_integral(self, panels: Floats, order: int) -> Floats:
        """The integral up to each knot, less a constant.

        It is summed from the top where that converges, which keeps the digits of a high layer.
        """
        if order < self._severity.tail_index:
            return -np.append(np.cumsum(panels[::-1])[::-1], 0.0)
        return np.append(0.0, np.cumsum(panels))

    def _integral(self, order: int, start: Floats, end: Floats) -> Floats:
        """The integral of z^(order - 1) P(Z > z). Past the last knot, only a power tail has anything left."""
        table = self._tables_by_order[order]
        tail_index = self._severity.tail_index
        last_knot = self._knots[-1:]
        beyond = math.inf
        if order < tail_index:
            beyond = (last_knot**order * self._severity.sf(last_knot))[0] / (tail_index - order)
        at_start = np.interp(start, self._knots, table)
        at_end = np.interp(end, self._knots, table, right=table[-1])
        return np.where(np.isinf(end), table[-1] + beyond, at_end) - at_start


def _positive(betas: Floats) -> Floats:
    """A β can be 0, and amounts are divided by it."""
    return np.maximum(betas, 1e-100)


def _knots(severity: Severity, spacing: float, rarest: float) -> Floats:
    """The sizes at which the table is exact: coarse over the whole axis, and fine where the claims are."""
    chances = np.array([1.0, 0.99, 0.5, rarest, 1e-100])
    least, small, median, large, most = map(float, severity.isf(chances))
    if math.isinf(severity.tail_index):  # the median of a very skewed gamma underflows
        median = max(median, 1e-20 * large)
    bottom = 1e-12 * median
    top = min(most, 1e60 * median)
    coarse = np.exp(np.arange(math.log(bottom), math.log(top), 0.02))
    fine = np.exp(np.arange(math.log(max(small, 1e-4 * median)), math.log(min(large, top)), spacing))
    # Quantiles resolve a severity that is narrower than the spacing.
    quantiles = severity.isf(special.expit(np.arange(-25, 25, 0.1)))
    atoms = severity.breaks if isinstance(severity, Empirical) else np.empty(0)
    knots = np.unique(np.concatenate([[least, top], coarse, fine, quantiles, atoms]))
    return np.append(0.0, knots[(knots >= bottom) & (knots <= top)])
