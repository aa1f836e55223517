"""Moments of the part of a claim that lies in a band, by quadrature of the survival function."""

import math
from typing import Protocol, runtime_checkable

import numpy as np
from scipy import special

from commonshock.model.distributions.severity import Severity
from commonshock.model.numerics.arrays import Floats

ORDERS = 4
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)


@runtime_checkable
class HasBreaks(Protocol):
    """A severity that is not smooth. Quadrature and the engines' tables cut at its breaks, to stay exact."""

    @property
    def breaks(self) -> Floats:
        """The sizes at which it has an atom, or at which its density jumps."""


def breaks_of(severity: Severity) -> Floats:
    return np.unique(severity.breaks).astype(float) if isinstance(severity, HasBreaks) else np.empty(0)


def require_representable(severity: Severity) -> None:
    """Such as when a lognormal is given the claims' own mean for mu, instead of that of their logarithms."""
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
        self._unit = severity.mean if severity.tail_index > 1 else float(severity.isf(np.array([0.5]))[0])
        self._edges = self._panel_edges()
        whole = self._integrals(self._edges[:-1], self._edges[1:], np.zeros(1), ORDERS)
        self._panels = np.pad(whole, ((0, 0), (0, 1)))
        whole_claim = self.between(np.zeros(1), np.array([math.inf]), orders=2)[:, 0]
        if not np.allclose(whole_claim, [severity.moment(1), severity.moment(2)], rtol=1e-4, atol=0):
            raise ArithmeticError(f"quadrature cannot reproduce the moments of this {severity.family} severity")

    def between(self, low: Floats, high: Floats, orders: int) -> Floats:
        """A row for each order from 1, a column for each band. A moment that does not exist is infinite."""
        low, high = low / self._unit, high / self._unit
        edges = self._edges
        start, end = np.minimum(low, edges[-1]), np.minimum(high, edges[-1])
        first = np.searchsorted(edges, start)
        last = np.maximum(np.searchsorted(edges, end, side="right") - 1, first)
        ends = self._integrals(start, np.minimum(edges[first], end), start, orders)
        ends += self._integrals(np.minimum(edges[last], end), end, start, orders)

        # Summing each run, instead of subtracting running totals, keeps the digits of a band far in the tail.
        runs = np.add.reduceat(self._panels[:orders], np.column_stack([first, last]).ravel(), axis=1)
        about_zero = np.where(last > first, runs[:, ::2], 0.0)
        moments = np.empty_like(ends)
        with np.errstate(over="ignore", invalid="ignore"):
            about_zero += self._beyond_the_panels(low, high, orders)
            for k in range(orders):
                about_low = sum(math.comb(k, j) * (-start) ** (k - j) * about_zero[j] for j in range(k + 1))
                moment = (k + 1) * np.maximum(ends[k] + about_low, 0.0) * self._unit ** (k + 1)
                moments[k] = np.where(np.isinf(high) & (k + 1 >= self._severity.tail_index), np.inf, moment)
        return moments

    def _panel_edges(self) -> Floats:
        """So close that neither size nor tail probability changes by a large factor within a panel."""
        log_odds = np.concatenate([np.arange(-460, -40, 2.0), np.arange(-40, 36, 0.5)])
        quantiles = self._severity.isf(np.append(special.expit(log_odds), 1.0)) / self._unit
        bottom, top = 1e-30, min(float(quantiles.max()), 1e60)
        steps = np.exp(np.arange(math.log(bottom), math.log(top), 0.4))
        edges = np.concatenate([quantiles, steps, breaks_of(self._severity) / self._unit])
        return np.unique(np.concatenate([[0.0, top], edges[(edges > bottom) & (edges < top)]]))

    def _integrals(self, start: Floats, end: Floats, origin: Floats, orders: int) -> Floats:
        """Of (z - origin)^k P(Z > z) from start to end, a row for each k from 0, by Gauss-Legendre."""
        half = (end - start) / 2
        offsets = np.outer(1 + _POINTS, half)
        terms = self._severity.sf((start + offsets) * self._unit) * np.outer(_WEIGHTS, half)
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
            start, span = start[far], np.log(high[far] / start[far])
            log_tail = self._severity.logsf(start * self._unit)
            for k in range(1, orders + 1):
                power = k - self._severity.tail_index
                growth = np.expm1(power * span) / power if power else span
                integrals[k - 1, far] = np.exp(log_tail + k * np.log(start)) * growth
        return integrals
