"""Ours: severities made of the claims themselves, as they are or with a fitted tail.

Both are scale · X^power, where X is a claim over the claims' mean. The power gives them Z's variance.
"""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import scipy

from commonshock.model.distributions.sample import Sample, pool_starts, pooled
from commonshock.model.distributions.severity.base import Severity
from commonshock.model.distributions.severity.generalised_pareto import GeneralisedPareto
from commonshock.model.errors import CannotFit
from commonshock.model.numerics.arrays import Floats

# An atom is a claim size that has a probability of its own. With more sizes than this, neighbours are pooled.
MOST_ATOMS = 1000
# A spliced severity's tail replaces this share of the claims, the largest, and no fewer than so many.
TAIL_SHARE = 0.01
FEWEST_IN_TAIL = 5
# Claims at a limit hide the tail's shape. Below this one, Z keeps a variance.
HEAVIEST_CENSORED_TAIL = 0.45

# The tail is integrated over its cumulative hazard, in even steps of the logarithm.
_HAZARD_STEP = 0.15
_HAZARDS = np.exp(np.arange(-32, 30, _HAZARD_STEP))


@dataclass(frozen=True, eq=False)
class Empirical(Severity):
    """The claims as they are, each size an atom. No claim is larger than the largest seen, but for the shock."""

    family = "empirical"

    sizes: Floats = field(repr=False)
    """The values of X, rising."""
    shares: Floats = field(repr=False)
    """The probability of each."""
    scale: float
    power: float

    @classmethod
    def of(cls, excesses: Floats, counts: Floats, limit: float = math.inf) -> "Empirical":
        """From distinct excesses in rising order, and the number of claims at each."""
        mean = float(np.average(excesses, weights=counts))
        sizes, shares = _atoms(excesses / mean, counts / counts.sum())
        return Empirical(sizes, shares, scale=mean, power=1.0)

    # A dataclass cannot compare arrays, and the comparison that it inherits would find any two equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._values == other._values

    def __hash__(self) -> int:
        return hash((self.scale, self.power))

    @property
    def _values(self) -> list[object]:
        values = (getattr(self, each.name) for each in fields(self))
        return [value.tobytes() if isinstance(value, np.ndarray) else value for value in values]

    @cached_property
    def breaks(self) -> Floats:
        """The atoms, in the claims' currency."""
        return self.scale * self.sizes**self.power

    @cached_property
    def _chances_above(self) -> Floats:
        """The chance of exceeding each atom."""
        from_the_top = np.cumsum(self.shares[:0:-1])  # of all the atoms but the smallest
        return np.append(from_the_top[::-1], 0.0) + self._beyond_the_atoms

    @property
    def _beyond_the_atoms(self) -> float:
        return 0.0

    def logsf(self, x: Floats) -> Floats:
        atoms_passed = np.searchsorted(self.breaks, x, side="right")
        with np.errstate(divide="ignore"):
            return np.log(np.append(1.0, self._chances_above))[atoms_passed]

    def isf(self, q: Floats) -> Floats:
        atoms = np.searchsorted(-self._chances_above, -q)  # negated, since the chances fall
        return self.breaks[np.minimum(atoms, len(self.sizes) - 1)]

    def moment(self, order: int) -> float:
        with np.errstate(over="ignore"):
            return float((self.shares * self.breaks**order).sum())

    def nodes(self) -> tuple[Floats, Floats]:
        return self.breaks, self.shares

    def scaled(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    def widened(self, step: float) -> Self:
        return replace(self, power=self.power * math.exp(step))

    def with_moments(self, mean: float, variance: float) -> Severity:
        return self._widened_to(mean, variance)

    @property
    def parameters(self) -> dict[str, float]:
        """The atoms, and so the point where a tail starts, are claims' amounts, and stay private."""
        return {"scale": self.scale, "power": self.power}


@dataclass(frozen=True, eq=False)
class Spliced(Empirical):
    """The largest claims give way to a generalised Pareto with their mean and variance, which has no upper end."""

    family = "spliced"

    tail_share: float
    tail: GeneralisedPareto
    """Of the excess over the last atom."""

    @classmethod
    def of(cls, excesses: Floats, counts: Floats, limit: float = math.inf) -> "Spliced":
        total = float(counts.sum())
        censored = float(counts[excesses >= limit].sum())
        # Censored claims say nothing of the tail's slope, so it takes in more of the others.
        to_match_the_censored = min(censored, total - censored) / 2
        claims_in_tail = censored + max(TAIL_SHARE * total, FEWEST_IN_TAIL, to_match_the_censored)
        rounding = 1e-9
        amounts_in_tail = 1 + int(np.searchsorted(np.cumsum(counts[::-1]), claims_in_tail - rounding))
        tail_start = len(counts) - amounts_in_tail
        if tail_start < 1:
            raise CannotFit("the claims have too few different amounts to part into a body and a tail")

        mean = float(np.average(excesses, weights=counts))
        sizes, shares = _atoms(excesses[:tail_start] / mean, counts[:tail_start] / total)
        over = excesses[tail_start:] / mean - sizes[-1]
        weights = counts[tail_start:]
        if censored:
            tail = _likeliest_tail(Sample(over[:-1], weights[:-1], int(censored), limit=float(over[-1])))
        else:
            tail = tail_by_moments(over, weights)
        return Spliced(sizes, shares, scale=mean, power=1.0, tail_share=float(weights.sum()) / total, tail=tail)

    @classmethod
    def joined(cls, body: Floats, weights: Floats, start: float, tail: GeneralisedPareto, tail_weight: float) -> Self:
        """From rising excesses up to `start` with their weights, and the distribution and weight of what exceeds it."""
        total = float(weights.sum()) + tail_weight
        mean = (float(body @ weights) + tail_weight * (start + tail.mean)) / total
        sizes, shares = _atoms(body / mean, weights / total)
        if body[-1] < start:  # a tail starts at the last atom, so one without claims marks the place
            sizes = np.append(sizes, start / mean)
            shares = np.append(shares, 0.0)
        return cls(sizes, shares, scale=mean, power=1.0, tail_share=tail_weight / total, tail=tail.scaled(1 / mean))

    @property
    def _beyond_the_atoms(self) -> float:
        return self.tail_share

    @property
    def tail_index(self) -> float:
        return self.tail.tail_index / self.power

    def logsf(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            over = np.maximum((x / self.scale) ** (1 / self.power) - self.sizes[-1], 0.0)
            return super().logsf(x) + self.tail.logsf(over)

    def isf(self, q: Floats) -> Floats:
        sizes = super().isf(q)
        in_tail = q < self.tail_share
        with np.errstate(over="ignore"):
            over = self.tail.isf(q[in_tail] / self.tail_share)
            sizes[in_tail] = self.scale * (self.sizes[-1] + over) ** self.power
        return sizes

    def moment(self, order: int) -> float:
        if order >= self.tail_index:
            return math.inf
        # At the cumulative hazard t, X is the last atom plus scale · (exp(shape · t) - 1)/shape, and t has density
        # exp(-t). X's growth, exp(shape · t), is kept apart, or a shape near the edge would overflow before the
        # integral has converged.
        shape = self.tail.shape
        t = _HAZARDS
        excess_without_growth = -np.expm1(-shape * t) / shape if shape else t
        without_growth = self.sizes[-1] * np.exp(-shape * t) + self.tail.scale * excess_without_growth
        decay_rate = 1 - order * self.power * shape
        log_integrand = order * (math.log(self.scale) + self.power * np.log(without_growth)) - decay_rate * t
        with np.errstate(over="ignore"):
            of_tail = self.tail_share * _HAZARD_STEP * float((t * np.exp(log_integrand)).sum())  # dt = t · d(ln t)
            return super().moment(order) + of_tail

    def nodes(self) -> tuple[Floats, Floats]:
        over, weights = _tail_nodes(self.tail)
        with np.errstate(over="ignore"):
            tail = self.scale * (self.sizes[-1] + over) ** self.power
        return np.append(self.breaks, tail), np.append(self.shares, self.tail_share * weights)

    @property
    def parameters(self) -> dict[str, float]:
        tail = {"tail_share": self.tail_share, "tail_shape": self.tail.shape, "tail_scale": self.tail.scale}
        return super().parameters | tail


# Solving for Z under a limit tries hundreds of powers of one tail.
_tail_nodes = lru_cache(maxsize=8)(GeneralisedPareto.nodes)


def _atoms(sizes: Floats, shares: Floats) -> tuple[Floats, Floats]:
    return pooled(sizes, shares, pool_starts(sizes, shares, MOST_ATOMS))


def tail_by_moments(over: Floats, counts: Floats) -> GeneralisedPareto:
    """The generalised Pareto with the mean and variance of these excesses, its shape floored at 0.

    A fit by likelihood has an infinite variance on most real lines. One by moments cannot.
    """
    mean = float(np.average(over, weights=counts))
    variance = float((counts * (over - mean) ** 2).sum() / (counts.sum() - 1))
    return GeneralisedPareto.by_moments(mean, variance) if variance > mean**2 else GeneralisedPareto(0.0, mean)


def _likeliest_tail(sample: Sample) -> GeneralisedPareto:
    """The likeliest tail of ten shapes from 0 to `HEAVIEST_CENSORED_TAIL`, for a sample with censored claims."""
    values, weights = sample.with_censored()
    exponential_scale = float((values * weights).sum()) / sample.size

    def likeliest_of_shape(shape: float) -> GeneralisedPareto:
        def slope(scale: float) -> float:
            """The log-likelihood's derivative in ln(scale)."""
            terms = weights * values / (scale + shape * values)
            uncensored_terms = terms[:-1]
            return float(terms.sum() + shape * uncensored_terms.sum()) - sample.size

        scale = scipy.optimize.brentq(slope, 1e-3 * values[0], 2 * exponential_scale, xtol=1e-14)
        return GeneralisedPareto(shape, scale)

    fits = [likeliest_of_shape(float(shape)) for shape in np.linspace(0, HEAVIEST_CENSORED_TAIL, 10)]
    return max(fits, key=lambda fit: fit.log_likelihood(sample))
