"""Normalised loss ratios R, actual over expected, and their variance by size (Meyers 2007, sections 3 and 5).

Meyers removes what is predictable in a way that his paper does not give. Ours: the expected loss ratio is an insurer's
effect times a year effect, whose logarithm is a polynomial. Arrays have a row for each insurer and a column for each
year; simulated industries are stacked in front.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from commonshock.model.errors import CannotFit
from commonshock.model.numerics.arrays import Floats

MOST_STEPS = 200
# A step changes the logarithm of a year effect by no more than the first, and ends the fit if it is below the second.
LONGEST_STEP = 0.5
SETTLED = 1e-8
# The knee is sought from the smallest size over this, to the largest size times it.
KNEE_REACH = 1e4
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
        all_have_losses = np.all(self.losses.any(axis=1))
        if not (np.all(self.premiums > 0) and np.all(self.losses >= 0) and all_have_losses):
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
        """The fit to the squared deviations (R - 1)², by normal likelihood.

        The search is over the knee, scale/floor, which is the size at which the two parts are equal. Given the knee,
        the floor has a closed form.
        """
        if squares.mean() < LEAST_VARIANCE:
            raise CannotFit("the loss ratios do not vary about their expected values")

        def gradient(log_knee: float) -> float:
            shares_of_scale = 1 / (1 + sizes / math.exp(log_knee))
            weighted = np.average(shares_of_scale, weights=squares * (1 - shares_of_scale))
            return float(shares_of_scale.mean() - weighted)

        low = math.log(sizes.min() / KNEE_REACH)
        high = math.log(sizes.max() * KNEE_REACH)
        if gradient(low) >= 0:
            return cls(floor=float(squares.mean()), scale=0.0)
        if gradient(high) <= 0:
            return cls(floor=0.0, scale=float(np.mean(squares * sizes)))
        knee = math.exp(scipy.optimize.brentq(gradient, low, high))
        floor = float(np.mean(squares / (1 + knee / sizes)))
        return cls(floor=floor, scale=floor * knee)


class Effects:
    """Fits the insurer and year effects, so that the weighted deviations R - 1 show neither."""

    def __init__(self, years: tuple[int, ...], degree: int, weights: Floats) -> None:
        """`degree` is that of the polynomial in time, and `weights` has one for each insurer and year."""
        self._weights = weights
        self._year_weights = weights.sum(axis=0)
        times = np.interp(years, (min(years), max(years)), (-1, 1))
        trends = np.polynomial.legendre.legvander(times, degree)
        # T(T'WT)⁻¹T', which turns the years' weighted deviations into the polynomial that fits them best.
        information = (trends.T * self._year_weights) @ trends
        self._smoother = trends @ np.linalg.solve(information, trends.T)

    def expected(self, loss_ratios: Floats) -> tuple[Floats, bool]:
        """The expected loss ratios, and whether they settled. It is a gamma regression with a log link, by scoring.

        Each step fits the insurers' effects exactly, given the years', and then moves the years' towards what is left.
        """
        weighted = loss_ratios * self._weights
        insurer_weights = self._weights.sum(axis=1, keepdims=True)
        *industries, _, years = loss_ratios.shape
        year_effects = np.ones((*industries, 1, years))
        for _ in range(MOST_STEPS):
            insurer_effects = weighted @ (1 / year_effects).swapaxes(-1, -2) / insurer_weights
            ratios_by_year = (1 / insurer_effects).swapaxes(-1, -2) @ weighted / year_effects
            step = (ratios_by_year - self._year_weights) @ self._smoother
            settled = bool(np.abs(step).max() < SETTLED)
            if settled:
                break
            year_effects *= np.exp(step.clip(-LONGEST_STEP, LONGEST_STEP))
        return insurer_effects * year_effects, settled


@dataclass(frozen=True)
class Normalised:
    """A panel with what is predictable taken out."""

    years: tuple[int, ...]
    ratios: Floats
    expected: Floats
    """The expected losses, which are the insurers' sizes."""
    variance: VarianceBySize
    effects: Effects

    @property
    def variances(self) -> Floats:
        """The variance that the model gives each ratio."""
        return self.variance.at(self.expected)


def normalise(panel: Panel, degree: int) -> Normalised:
    """Divide each loss by what its insurer and its year lead one to expect. `degree` is that of the year effect.

    The effects are fitted twice: with equal weights to learn the variances, and then with their inverses.
    """
    years = len(panel.years)
    weights = np.ones(panel.losses.shape)
    for _ in range(2):
        effects = Effects(panel.years, degree, weights)
        loss_ratios, settled = effects.expected(panel.losses / panel.premiums)
        if not settled:
            raise CannotFit("the year effect does not settle")
        expected = loss_ratios * panel.premiums
        ratios = panel.losses / expected
        # An insurer's own effect takes one of its degrees of freedom.
        squares = (ratios - 1) ** 2 * years / (years - 1)
        variance = VarianceBySize.fitted(squares, expected)
        weights = 1 / variance.at(expected)
    return Normalised(panel.years, ratios, expected, variance, effects)
