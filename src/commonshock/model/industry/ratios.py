"""Normalised loss ratios R, actual over expected, and their variance by size (Meyers 2007, sections 3 and 5).

Meyers removes what is predictable in a way that his paper does not give. Ours: the expected loss ratio is an insurer's
effect times a year effect, whose logarithm is a polynomial. Arrays have a row for each insurer and a column for each
year; simulated industries are stacked in front.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq

from commonshock.model.errors import CannotFit
from commonshock.model.numerics.arrays import Floats

MOST_STEPS = 200
SETTLED = 1e-8
LEAST_VARIANCE = 1e-14  # below it, the ratios differ by no more than the fit's own error


@dataclass(frozen=True)
class Panel:
    """Developed losses and premiums of insurers that have all of the years."""

    years: tuple[int, ...]
    losses: Floats
    premiums: Floats

    def __post_init__(self) -> None:
        if not self.losses.shape == self.premiums.shape == (len(self.losses), len(self.years)):
            raise ValueError("losses and premiums need a row for each insurer and a column for each year")
        if not (np.all(self.premiums > 0) and np.all(self.losses >= 0) and np.all(self.losses.any(axis=1))):
            raise ValueError("premiums must be positive, no loss negative, and no insurer without losses")


@dataclass(frozen=True)
class VarianceBySize:
    """Var(R) = floor + scale / expected loss, which is the square of (3.3). The floor includes the shocks (4.5)."""

    floor: float
    scale: float

    def at(self, sizes: Floats) -> Floats:
        return self.floor + self.scale / sizes

    @classmethod
    def fitted(cls, squares: Floats, sizes: Floats) -> Self:
        """By normal likelihood, over the knee: the size at which the two parts are equal."""
        if squares.mean() < LEAST_VARIANCE:
            raise CannotFit("the loss ratios do not vary about their expected values")

        def gradient(log_knee: float) -> float:
            shares = 1 / (1 + sizes / math.exp(log_knee))
            return float(shares.mean() - np.average(shares, weights=squares * (1 - shares)))

        low, high = math.log(sizes.min() / 1e4), math.log(sizes.max() * 1e4)
        if gradient(low) >= 0:
            return cls(float(squares.mean()), 0.0)
        if gradient(high) <= 0:
            return cls(0.0, float(np.mean(squares * sizes)))
        knee = math.exp(brentq(gradient, low, high))
        floor = float(np.mean(squares / (1 + knee / sizes)))
        return cls(floor, floor * knee)


class Effects:
    """Fits the insurer and year effects, so that the weighted deviations R - 1 show neither."""

    def __init__(self, years: tuple[int, ...], degree: int, weights: Floats) -> None:
        self.weights, self.by_year = weights, weights.sum(axis=0)
        times = np.interp(years, (min(years), max(years)), (-1, 1))
        trends = np.polynomial.legendre.legvander(times, degree)
        self.smoother = trends @ np.linalg.solve(trends.T * self.by_year @ trends, trends.T)

    def expected(self, loss_ratios: Floats) -> tuple[Floats, bool]:
        """The expected loss ratios, and whether they settled. It is a gamma regression with a log link, by scoring."""
        weighted = loss_ratios * self.weights
        by_insurer = self.weights.sum(axis=1, keepdims=True)
        year = np.ones((*loss_ratios.shape[:-2], 1, loss_ratios.shape[-1]))
        for _ in range(MOST_STEPS):
            insurer = weighted @ (1 / year).swapaxes(-1, -2) / by_insurer
            excess = (1 / insurer).swapaxes(-1, -2) @ weighted / year - self.by_year
            step = excess @ self.smoother
            if settled := bool(np.abs(step).max() < SETTLED):
                break
            year *= np.exp(step.clip(-0.5, 0.5))
        return insurer * year, settled


@dataclass(frozen=True)
class Normalised:
    """A panel with what is predictable taken out."""

    years: tuple[int, ...]
    ratios: Floats
    expected: Floats
    variance: VarianceBySize
    effects: Effects

    @property
    def variances(self) -> Floats:
        """The model's, of each ratio."""
        return self.variance.at(self.expected)


def normalise(panel: Panel, degree: int) -> Normalised:
    """Fitted twice: with equal weights to learn the variances, and then with their inverses."""
    count = len(panel.years)
    weights = np.ones(panel.losses.shape)
    for _ in range(2):
        effects = Effects(panel.years, degree, weights)
        loss_ratios, settled = effects.expected(panel.losses / panel.premiums)
        if not settled:
            raise CannotFit("the year effect does not settle")
        expected = loss_ratios * panel.premiums
        ratios = panel.losses / expected
        # An insurer's own effect takes one of its degrees of freedom.
        variance = VarianceBySize.fitted((ratios - 1) ** 2 * count / (count - 1), expected)
        weights = 1 / variance.at(expected)
    return Normalised(panel.years, ratios, expected, variance, effects)
