"""Simulated books whose c and b are known, drawn claim by claim with NumPy alone."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Book:
    mean_count: float
    c: float
    b: float
    sizes: Callable[[np.random.Generator, int], Floats]

    def claims(self, rng: np.random.Generator, years: int) -> tuple[NDArray[np.int64], Floats]:
        counts = rng.poisson(self.mean_count * rng.gamma(1 / self.c, self.c, years))
        year = np.repeat(np.arange(years), counts)
        return year, rng.gamma(1 / self.b, self.b, years)[year] * self.sizes(rng, len(year))


BOOKS = {
    "case study 1": Book(67, 0.115, 0.13, lambda rng, n: 38_133 * rng.pareto(3.137, n)),
    "case study 2": Book(8679, 0.0247, 0.057, lambda rng, n: rng.lognormal(9, 1.55, n)),
    "lognormal book": Book(500, 0.05, 0.02, lambda rng, n: rng.lognormal(8, 1.5, n)),
}

GROWTH_YEARS = np.arange(2007, 2025)
EXPOSURE = np.geomspace(400, 2000, len(GROWTH_YEARS))
PRICES = 1.06 ** np.arange(len(GROWTH_YEARS))


def growing_book(rng: np.random.Generator) -> tuple[NDArray[np.int64], Floats]:
    """Each claim's place among the years and its nominal amount. There is no shock."""
    place = np.repeat(np.arange(len(GROWTH_YEARS)), rng.poisson(EXPOSURE))
    return place, PRICES[place] * rng.lognormal(8, 1, len(place))
