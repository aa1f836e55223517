"""Moments of the part of a claim that lies in a band, by quadrature of the survival function."""

import math
from typing import Protocol, runtime_checkable

import numpy as np
from scipy import special

from commonshock.model.distributions.severity import Severity
from commonshock.model.numerics.arrays import Counts, Floats

HIGHEST_ORDER = 4
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)

# Panels end at these log-odds of being exceeded, down to a probability of 1e-200, and at these steps of ln(size).
_PANEL_LOG_ODDS = np.concatenate([np.arange(-460, -40, 2.0), np.arange(-40, 36, 0.5)])
_PANEL_LOG_STEP = 0.4
# The range of the panels' edges, in typical claims.
_LOWEST_EDGE = 1e-30
_HIGHEST_EDGE = 1e60


@runtime_checkable
class HasBreaks(Protocol):
    """A severity that is not smooth. Quadrature and the engines' tables cut at its breaks, to stay exact."""

    @property
    def breaks(self) -> Floats:
        """The sizes at which it has an atom, or at which its density jumps."""


def breaks_of(severity: Severity) -> Floats:
    """The severity's distinct breaks in rising order; none if it is smooth."""
    return np.unique(severity.breaks).astype(float) if isinstance(severity, HasBreaks) else np.empty(0)


def require_representable(severity: Severity) -> None:
    """Raises `OverflowError` if the claims' second moment exists, but is beyond floating point.

    That happens when a lognormal is given the claims' own mean for mu, instead of that of their logarithms.
    """
    if severity.tail_index > 2 and not 0 < severity.moment(2) < math.inf:
        raise OverflowError(f"the claims of this {severity.family} severity are too large or small to compute with")


class BandMoments:
    """E[W^k] for W = min(max(Z, low), high) - low, which is the integral of k(z - low)^(k-1) P(Z > z).

    The axis is cut once into panels on which P(Z > z) is smooth. A band is a run of whole panels and two
    ends, so thousands of bands cost little more than one.
    """

    def __init__(self, severity: Severity) -> None:
        require_representable(severity)
        self._severity = severity
        # Sizes are counted in typical claims: the mean, or the median where there is no mean.
        self._unit = severity.mean if severity.tail_index > 1 else float(severity.isf(np.array([0.5]))[0])
        self._edges = self._panel_edges()
        panels = self._integrals(self._edges[:-1], self._edges[1:], np.zeros(1), HIGHEST_ORDER)
        self._panels = np.pad(panels, ((0, 0), (0, 1)))  # an empty one, so that a run can end at the last edge
        whole_claim = self.between(np.zeros(1), np.array([math.inf]), orders=2)[:, 0]
        if not np.allclose(whole_claim, [severity.moment(1), severity.moment(2)], rtol=1e-4, atol=0):
            raise ArithmeticError(f"quadrature cannot reproduce the moments of this {severity.family} severity")

    def between(self, low: Floats, high: Floats, orders: int) -> Floats:
        """A row for each order from 1, a column for each band. A moment that does not exist is infinite."""
        low = low / self._unit
        high = high / self._unit
        edges = self._edges
        start = np.minimum(low, edges[-1])
        end = np.minimum(high, edges[-1])
        first_edge = np.searchsorted(edges, start)
        last_edge = np.maximum(np.searchsorted(edges, end, side="right") - 1, first_edge)
        part_panels = self._integrals(start, np.minimum(edges[first_edge], end), start, orders)
        part_panels += self._integrals(np.minimum(edges[last_edge], end), end, start, orders)

        about_zero = self._whole_panels(first_edge, last_edge, orders)
        moments = np.empty_like(part_panels)
        with np.errstate(over="ignore", invalid="ignore"):
            about_zero += self._beyond_the_panels(low, high, orders)
            for k in range(orders):
                order = k + 1
                # The binomial theorem turns the integrals of z^j into that of (z - low)^k.
                about_low = sum(math.comb(k, j) * (-start) ** (k - j) * about_zero[j] for j in range(k + 1))
                moment = order * np.maximum(part_panels[k] + about_low, 0.0) * self._unit**order
                is_infinite = np.isinf(high) & (order >= self._severity.tail_index)
                moments[k] = np.where(is_infinite, np.inf, moment)
        return moments

    def _whole_panels(self, first_edge: Counts, last_edge: Counts, orders: int) -> Floats:
        """The integrals of z^k P(Z > z) between each band's first and last edges, a row for each k from 0."""
        # Summing each run, instead of subtracting running totals, keeps the digits of a band far in the tail.
        in_turn = np.column_stack([first_edge, last_edge]).ravel()
        sums = np.add.reduceat(self._panels[:orders], in_turn, axis=1)
        within_bands = sums[:, ::2]  # the others run from one band's end to the next one's start
        return np.where(last_edge > first_edge, within_bands, 0.0)

    def _panel_edges(self) -> Floats:
        """Edges so close that neither size nor tail probability changes by a large multiple within a panel."""
        chances = np.append(special.expit(_PANEL_LOG_ODDS), 1.0)
        quantiles = self._severity.isf(chances) / self._unit
        top = min(float(quantiles.max()), _HIGHEST_EDGE)
        steps = np.exp(np.arange(math.log(_LOWEST_EDGE), math.log(top), _PANEL_LOG_STEP))
        edges = np.concatenate([quantiles, steps, breaks_of(self._severity) / self._unit])
        inner_edges = edges[(edges > _LOWEST_EDGE) & (edges < top)]
        return np.unique(np.concatenate([[0.0, top], inner_edges]))

    def _integrals(self, start: Floats, end: Floats, origin: Floats, orders: int) -> Floats:
        """The integrals of (z - origin)^k P(Z > z) from start to end, a row for each k from 0, by Gauss-Legendre."""
        half = (end - start) / 2
        offsets = np.outer(1 + _GAUSS_POINTS, half)
        terms = self._severity.sf((start + offsets) * self._unit) * np.outer(_GAUSS_WEIGHTS, half)
        distances = start - origin + offsets
        rows = []
        for _ in range(orders):
            rows.append(terms.sum(axis=0))
            terms = terms * distances
        return np.array(rows)

    def _beyond_the_panels(self, low: Floats, high: Floats, orders: int) -> Floats:
        """The same integrals about 0, past the last edge. Only a power tail has anything left there."""
        integrals = np.zeros((orders, len(low)))
        start = np.maximum(low, self._edges[-1])
        far = high > start
        if math.isfinite(self._severity.tail_index):
            start = start[far]
            log_span = np.log(high[far] / start)
            log_tail = self._severity.logsf(start * self._unit)
            for k in range(1, orders + 1):
                power = k - self._severity.tail_index
                growth = np.expm1(power * log_span) / power if power else log_span
                integrals[k - 1, far] = np.exp(log_tail + k * np.log(start)) * growth
        return integrals
