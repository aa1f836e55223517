"""The annual loss on one grid: transform the claim, apply the count's generating function, and transform back.

Keeping the claim's mean on the grid is Gerber's method, and damping against wrap-around is Grübel and Hermesmeier's.
Ours: claims of a few steps enter by their moments, so that a million claims a year need no finer grid than ten; and
a filter leaves only the lowest frequencies, so that the mixture over both shocks is cheap.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import special

from commonshock.model.analytic.fft_claim import LayerClaim
from commonshock.model.analytic.fft_shocks import Nodes
from commonshock.model.distributions.frequency import Binomial, Frequency, NegativeBinomial
from commonshock.model.numerics.arrays import Floats

Complexes = NDArray[np.complex128]

# What lies beyond the grid's end wraps around to its start, but times exp(-DAMPING), or 2e-9.
DAMPING = 20.0
# Undoing the damping magnifies rounding errors, so only this share of the grid is read.
READABLE = 0.55
# The filter leaves one Fourier frequency for each so many of the grid's points.
POINTS_PER_FREQUENCY = 8
# At the last of those, the filter has fallen to about exp(-FILTER_DEPTH), or 2e-16.
FILTER_DEPTH = 36
# Claims below this many steps go on points of their own, a share SMALL_SPACING apart, and into a Taylor series.
SMALL_STEPS = 16
SMALL_SPACING = 1 / 64
TAYLOR_TERMS = 56
# Nodes are taken in blocks of about this many terms, which bounds the memory.
BLOCK = 2**14
# The logarithms of a term that is too small to count, and of one that is about to underflow.
_LOG_NEGLIGIBLE = -40
_LOG_UNDERFLOW = -700.0


@dataclass(frozen=True)
class Grid:
    """The distribution at `amounts`. Near an atom other than 0 it ripples, over a few dozen steps."""

    amounts: Floats
    cdf: Floats
    shortfalls: Floats
    """E[max(amount - S, 0)]."""
    chance_of_no_loss: float
    mean: float

    def var(self, levels: Floats) -> Floats:
        """The VaR at each level. It is infinite where a level is beyond the grid."""
        # Sorting, unlike a first crossing, is not misled by a ripple that overshoots the level.
        amounts = np.interp(levels, np.sort(self.cdf, kind="stable"), self.amounts, right=math.inf)
        return np.where(levels <= self.chance_of_no_loss, 0.0, amounts)

    def tvar(self, levels: Floats) -> Floats:
        """VaR + E[max(S - VaR, 0)]/(1 - level). The mean supplies the tail that is beyond the grid."""
        var = self.var(levels)
        within = np.minimum(var, self.amounts[-1])
        excess = self.mean - within + np.interp(within, self.amounts, self.shortfalls)
        return var + np.maximum(excess, 0.0) / (1 - levels)


def grid_of(frequency: Frequency, claim: LayerClaim, c_nodes: Nodes, b_nodes: Nodes, step: float, size: int) -> Grid:
    """The annual loss S on `size` points `step` apart, mixed over the nodes of C and of β."""
    # The transform is E[exp(-sS)], with S counted in steps. The real part of s is the damping.
    s = (DAMPING + 2j * np.pi * np.arange(size // POINTS_PER_FREQUENCY, dtype=np.complex128)) / size
    betas, beta_weights = b_nodes
    rows = max(BLOCK // len(s), 1)
    transform = np.zeros_like(s)
    for start in range(0, len(betas), rows):
        block = slice(start, start + rows)
        changes = _claim_transform(claim, betas[block], s, step, size)
        transform += beta_weights[block] @ _generating_function(frequency, c_nodes, changes)
    no_loss = _chance_of_no_loss(frequency, claim, c_nodes, b_nodes)

    # A smooth cut-off, whose kernel has no moments from the first to the fifth. The atom at 0 is kept out of it.
    filtered = (transform - no_loss) * np.exp(FILTER_DEPTH * (s * POINTS_PER_FREQUENCY / (2 * np.pi)) ** 6)
    # Dividing by s integrates: once for the distribution function, and twice for the shortfall.
    steps = np.arange(int(READABLE * size), dtype=float)
    undamping = np.exp(DAMPING * steps / size)
    once, twice = scipy.fft.irfft([filtered / s, filtered / s**2], size)[:, : len(steps)] * undamping

    shocks, shock_weights = c_nodes
    mean_claim = float(beta_weights @ claim.means(betas))
    return Grid(
        amounts=step * steps,
        cdf=no_loss + np.append(0.0, once[1:]),
        shortfalls=step * (no_loss * steps + twice),
        chance_of_no_loss=no_loss,
        mean=frequency.expected * mean_claim * float(shocks @ shock_weights),
    )


def _chance_of_no_loss(frequency: Frequency, claim: LayerClaim, c_nodes: Nodes, b_nodes: Nodes) -> float:
    """P(S = 0), which is E[(1 - P(Y > 0))^N]."""
    betas, beta_weights = b_nodes
    chances = claim.chance(betas).astype(complex)
    return float(beta_weights @ _generating_function(frequency, c_nodes, -chances).real)


def dispersion_of(frequency: Frequency) -> float:
    """The γ for which a count of mean m has the generating function (1 - γm(z - 1))^(-1/γ)."""
    if isinstance(frequency, Binomial):
        return -1 / frequency.n
    if isinstance(frequency, NegativeBinomial) and frequency.dispersion > 1e-100:
        return frequency.dispersion
    return 0.0


def _generating_function(frequency: Frequency, c_nodes: Nodes, changes: Complexes) -> Complexes:
    """E[(1 + change)^N]. It is taken from its logarithm, and no recursion starts from P(N = 0), which can underflow."""
    dispersion = dispersion_of(frequency)
    shocks, weights = c_nodes
    rows = max(BLOCK // changes.size, 1)
    total = np.zeros(changes.size, dtype=complex)
    for start in range(0, len(shocks), rows):
        block = slice(start, start + rows)
        logs = np.outer(frequency.expected * shocks[block], changes)  # as they are for Poisson counts
        if dispersion:
            logs = special.log1p(-dispersion * logs)
            logs = (np.maximum(logs.real, _LOG_UNDERFLOW) + 1j * logs.imag) / -dispersion
        total += weights[block] @ np.exp(logs, out=np.zeros_like(logs), where=logs.real > _LOG_NEGLIGIBLE)
    return total.reshape(changes.shape)


def _claim_transform(claim: LayerClaim, betas: Floats, s: Complexes, step: float, size: int) -> Complexes:
    """E[exp(-sY)] - 1, with a row for each β. A claim beyond the grid takes its year off the grid."""
    # The points, in steps: 0, then close ones for the small claims, then the grid's own.
    typical = float(claim.limited_means(np.ones(1), np.array([step]))[0, 0]) / step
    smallest = max(typical, 1e-9) * SMALL_SPACING**2
    small = SMALL_STEPS * np.exp(np.arange(math.log(smallest / SMALL_STEPS), -SMALL_SPACING / 2, SMALL_SPACING))
    points = np.concatenate([[0.0], small, np.arange(SMALL_STEPS, size + 1)])

    # Differences of the limited mean put the claim on the points, and keep its mean.
    survival = np.diff(claim.limited_means(betas, step * points)) / (step * np.diff(points))
    masses = -np.diff(survival)
    small_masses = masses[:, : len(small)]
    large_masses = masses[:, len(small) :]
    chance_of_large = survival[:, len(small), None]

    # The small claims' part is the sum over k of E[Y^k]/k! · (-s)^k.
    orders = np.arange(1, TAYLOR_TERMS + 1)[:, None]
    moments_over_factorials = small_masses @ np.cumprod(small / orders, axis=0).T
    powers_of_minus_s = np.cumprod(np.broadcast_to(-s, (TAYLOR_TERMS, len(s))), axis=0)
    of_small = moments_over_factorials @ powers_of_minus_s

    damped = np.pad(large_masses, ((0, 0), (SMALL_STEPS, 0))) * np.exp(-DAMPING * np.arange(size) / size)
    of_large = scipy.fft.rfft(damped)[:, : len(s)]
    return of_small + of_large - chance_of_large
