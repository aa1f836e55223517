"""The annual loss on one grid: transform the claim, apply the count's generating function, and transform back.

Keeping the claim's mean on the grid is Gerber's method, and damping against wrap-around is Grübel and Hermesmeier's.
Ours: claims of a few steps enter by their moments, so that a million claims a year need no finer grid than ten; and
a filter leaves only the lowest frequencies, so that the mixture over both shocks is cheap.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from commonshock.model.analytic.fft_claim import LayerClaim
from commonshock.model.distributions.frequency import Binomial, Frequency, NegativeBinomial
from commonshock.model.numerics.arrays import Floats

Complexes = NDArray[np.complex128]
Nodes = tuple[Floats, Floats]

# What lies beyond the grid's end wraps around to its start, but times exp(-DAMPING), or 2e-9.
DAMPING = 20.0
# Undoing the damping magnifies rounding errors, so only this share of the grid is read.
READABLE = 0.55
POINTS_PER_FREQUENCY = 8
# Claims below this many steps go on points of their own, a share SMALL_SPACING apart, and into a Taylor series.
SMALL_STEPS, SMALL_SPACING, TAYLOR_TERMS = 16, 1 / 64, 56
BLOCK = 2**14


@dataclass(frozen=True)
class Grid:
    """The distribution at `amounts`. Near an atom other than 0 it ripples, over a few dozen steps."""

    amounts: Floats
    cdf: Floats
    shortfalls: Floats
    """E[max(amount - S, 0)]."""
    zero: float
    mean: float

    def var(self, levels: Floats) -> Floats:
        """Infinite where a level is beyond the grid."""
        # Sorting, unlike a first crossing, is not misled by a ripple that overshoots the level.
        amounts = np.interp(levels, np.sort(self.cdf, kind="stable"), self.amounts, right=math.inf)
        return np.where(levels <= self.zero, 0.0, amounts)

    def tvar(self, levels: Floats) -> Floats:
        """VaR + E[max(S - VaR, 0)]/(1 - level). The mean supplies the tail that is beyond the grid."""
        var = self.var(levels)
        within = np.minimum(var, self.amounts[-1])
        excess = self.mean - within + np.interp(within, self.amounts, self.shortfalls)
        return var + np.maximum(excess, 0.0) / (1 - levels)


def grid_of(frequency: Frequency, claim: LayerClaim, shocks: Nodes, betas: Nodes, step: float, size: int) -> Grid:
    """`shocks` are the nodes of C. Amounts are counted in steps until the end."""
    s = (DAMPING + 2j * np.pi * np.arange(size // POINTS_PER_FREQUENCY, dtype=np.complex128)) / size
    (values, weights), rows = betas, max(BLOCK // len(s), 1)
    transform = np.zeros_like(s)
    for start in range(0, len(values), rows):
        block = slice(start, start + rows)
        changes = _claim_transform(claim, values[block], s, step, size)
        transform += weights[block] @ _generating_function(frequency, shocks, changes)
    zero = zero_chance(frequency, claim, shocks, betas)

    # A smooth cut-off, whose kernel has no moments from the first to the fifth.
    filtered = (transform - zero) * np.exp(36 * (s * POINTS_PER_FREQUENCY / (2 * np.pi)) ** 6)
    steps = np.arange(int(READABLE * size), dtype=float)
    once, twice = fft.irfft([filtered / s, filtered / s**2], size)[:, : len(steps)] * np.exp(DAMPING * steps / size)
    mean = frequency.expected * float(weights @ claim.means(values)) * float(shocks[0] @ shocks[1])
    return Grid(step * steps, zero + np.append(0.0, once[1:]), step * (zero * steps + twice), zero, mean)


def zero_chance(frequency: Frequency, claim: LayerClaim, shocks: Nodes, betas: Nodes) -> float:
    """P(S = 0)."""
    chances = claim.chance(betas[0]).astype(complex)
    return float(betas[1] @ _generating_function(frequency, shocks, -chances).real)


def dispersion_of(frequency: Frequency) -> float:
    """The γ for which a count of mean m has the generating function (1 - γm(z - 1))^(-1/γ)."""
    if isinstance(frequency, Binomial):
        return -1 / frequency.n
    return frequency.dispersion if isinstance(frequency, NegativeBinomial) and frequency.dispersion > 1e-100 else 0.0


def _generating_function(frequency: Frequency, shocks: Nodes, changes: Complexes) -> Complexes:
    """E[(1 + change)^N]. It is taken from its logarithm, and no recursion starts from P(N = 0), which can underflow."""
    dispersion, total = dispersion_of(frequency), np.zeros(changes.size, dtype=complex)
    (values, weights), rows = shocks, max(BLOCK // changes.size, 1)
    for start in range(0, len(values), rows):
        logs = np.outer(frequency.expected * values[start : start + rows], changes)
        if dispersion:
            logs = special.log1p(-dispersion * logs)
            logs = (np.maximum(logs.real, -700.0) + 1j * logs.imag) / -dispersion
        total += weights[start : start + rows] @ np.exp(logs, out=np.zeros_like(logs), where=logs.real > -40)
    return total.reshape(changes.shape)


def _claim_transform(claim: LayerClaim, betas: Floats, s: Complexes, step: float, size: int) -> Complexes:
    """E[exp(-sY)] - 1, with a row for each β. A claim beyond the grid takes its year off the grid."""
    typical = float(claim.limited_means(np.ones(1), np.array([step]))[0, 0]) / step
    smallest = max(typical, 1e-9) * SMALL_SPACING**2
    small = SMALL_STEPS * np.exp(np.arange(math.log(smallest / SMALL_STEPS), -SMALL_SPACING / 2, SMALL_SPACING))
    points = np.concatenate([[0.0], small, np.arange(SMALL_STEPS, size + 1)])
    survival = np.diff(claim.limited_means(betas, step * points)) / (step * np.diff(points))
    masses = -np.diff(survival)

    orders = np.arange(1, TAYLOR_TERMS + 1)[:, None]
    moments = masses[:, : len(small)] @ np.cumprod(small / orders, axis=0).T
    series = moments @ np.cumprod(np.broadcast_to(-s, (TAYLOR_TERMS, len(s))), axis=0)

    damped = np.pad(masses[:, len(small) :], ((0, 0), (SMALL_STEPS, 0))) * np.exp(-DAMPING * np.arange(size) / size)
    return series + fft.rfft(damped)[:, : len(s)] - survival[:, len(small), None]
