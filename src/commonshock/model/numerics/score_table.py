"""A smooth quantile function, tabulated on normal scores. Looking it up is a hundred times faster than SciPy."""

from collections.abc import Callable

import numpy as np
from scipy import special

from commonshock.model.numerics.arrays import Floats

REACH = 8.5  # a normal goes further once in 5e16 draws
STEP = 1 / 256
GRID = np.arange(-REACH, REACH + 2 * STEP, STEP)


class Scores:
    """Standard normal scores, with their places in the grid, which every table has in common."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        places = (np.clip(values, -REACH, REACH) + REACH) / STEP
        self.cells = places.astype(np.intp)
        self.fractions = places - self.cells  # how far into its cell each score lies


class ScoreTable:
    """A function of the normal score, evaluated once on `GRID` and then read by linear interpolation."""

    def __init__(self, at_score: Callable[[Floats], Floats]) -> None:
        self._values = at_score(GRID)
        self._rises = np.diff(self._values)

    def at(self, scores: Scores, part: slice = slice(None)) -> Floats:
        """The function's values at a part of the scores."""
        cells = scores.cells[part]
        return self._values[cells] + scores.fractions[part] * self._rises[cells]

    def scores_of(self, values: Floats, rng: np.random.Generator) -> Floats:
        """The reverse of `at`, for a function that does not fall. On a flat stretch, the score is drawn at random."""
        last_cell = len(GRID) - 1
        before = np.clip(np.searchsorted(self._values, values, side="left") - 1, 0, last_cell)
        after = np.clip(np.searchsorted(self._values, values, side="right"), 0, last_cell)
        return special.ndtri(rng.uniform(special.ndtr(GRID[before]), special.ndtr(GRID[after]))).clip(-REACH, REACH)
