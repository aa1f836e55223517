"""Ours: the distribution of a line's annual loss by FFT, mixed over both shocks, as a check on the simulated tail.

Nothing here is shared with the engines but the severity's own methods and the shocks' nodes. Each figure is computed
again with half the grid's points, half the nodes of C and half the nodes of β. Whichever matters is doubled, until
the three differences together are within the tolerance.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from commonshock.model.analytic.fft_grid import POINTS_PER_FREQUENCY, READABLE, Grid, Nodes, dispersion_of, grid_of
from commonshock.model.analytic.fft_claim import GridError, LayerClaim, WrapAround, binned
from commonshock.model.distributions.frequency import NegativeBinomial, Poisson
from commonshock.model.distributions.mixing import NODE_STEP, GammaMixing, Mixing
from commonshock.model.layers import GROUND_UP, Bounds, excess_layer
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats

TOLERANCE, FINE = 3e-3, 1e-4
LEVELS = (0.001, 0.99999)
FIRST_SIZE, MOST_SIZE = 1024, 2**22
# Frequencies times pairs of nodes. It is a few seconds of work.
MOST_TERMS = 1e8
# Beside an atom, halving the step does not always halve the error.
CAUTION = 3
# Two coarse answers can agree by chance, but not at all of these points around the one that is wanted, the first.
_AROUND = np.array([0.0, -0.9, -0.7, -0.4, -0.2, 0.15, 0.35, 0.6, 1.0])


class _Setting(NamedTuple):
    span: float
    size: int
    c_width: float = 0.5
    b_width: float = 0.5

    def refined(self, part: int, factor: float) -> "_Setting":
        """With `factor` times the nodes of C (part 0), the nodes of β (1), or the points (2)."""
        c, b, points = (factor if part == each else 1 for each in range(3))
        return _Setting(self.span, int(self.size * points), self.c_width / c, self.b_width / b)


@dataclass(frozen=True)
class AggregateDistribution:
    """Figures are computed when they are asked for. Each is within the tolerance, or raises `GridError`.

    The mean and CV need no grid. A figure that does not exist is infinite, and such a CV is None.
    """

    line: LineModel
    bounds: Bounds
    tolerance: float
    step: float | None
    size: int | None
    _grids: dict[_Setting, Grid] = field(default_factory=dict, init=False, repr=False, compare=False)
    _nodes: dict[tuple[int, float], Nodes] = field(default_factory=dict, init=False, repr=False, compare=False)

    @cached_property
    def mean(self) -> float:
        betas, weights = self._shock(1, NODE_STEP)
        return self.line.frequency.expected * float(weights @ self._claim.means(betas))

    @cached_property
    def cv(self) -> float | None:
        if self.mean == 0 or self._claim.tail_index <= 2:
            return None
        (betas, weights), lam = self._shock(1, NODE_STEP), self.line.frequency.expected
        c, dispersion, means = self.line.count_shock[1], dispersion_of(self.line.frequency), self._claim.means(betas)
        given_beta = lam * self._claim.squares(betas) + (c + dispersion + c * dispersion) * (lam * means) ** 2
        return math.sqrt(max(float(weights @ (given_beta + (lam * means - self.mean) ** 2)), 0.0)) / self.mean

    def var(self, level: float) -> float:
        """The least annual loss that is not exceeded with this probability."""
        return self._at_level(Grid.var, level)[0]

    def tvar(self, level: float) -> float:
        """The mean of the worst 1 - level of years."""
        return self._at_level(Grid.tvar, level)[0]

    def error(self, level: float) -> float:
        """The estimated bound on the relative error of VaR and TVaR at this level."""
        return max(self._at_level(measure, level)[1] for measure in (Grid.var, Grid.tvar))

    def cdf(self, amount: float) -> float:
        """P(S ≤ amount). The tolerance is on the amount as well, so only part of an atom above 0 may be counted."""
        if math.isnan(amount):
            raise ValueError("the amount must be a number")
        if amount < 0 or math.isinf(amount):
            return float(amount > 0)

        def read(grid: Grid, around: Floats) -> tuple[Floats, float]:
            low, high = np.interp(amount * (1 + self.tolerance * np.array([-1, 1])), grid.amounts, grid.cdf)
            scale = max(min(high, 1 - low), 1e-3) + abs(high - low) / (2 * self.tolerance)
            return np.interp(amount * (1 + around / 20), grid.amounts, grid.cdf), scale

        return min(max(self._refined(lambda grid: amount, read, f"the chance of at most {amount:g}")[0], 0.0), 1.0)

    def _at_level(self, measure: Callable[[Grid, Floats], Floats], level: float) -> tuple[float, float]:
        if not LEVELS[0] <= level <= LEVELS[1]:
            raise GridError(f"the FFT gives levels from {LEVELS[0]} to {LEVELS[1]}, not {level}")
        if measure is Grid.tvar and math.isinf(self.mean):
            return math.inf, 0.0

        def place(grid: Grid) -> float:
            return float(grid.var(np.array([level]))[0])

        def read(grid: Grid, around: Floats) -> tuple[Floats, float]:
            figures = measure(grid, level / (level + (1 - level) * 1.5 ** (around * (level > grid.zero))))
            return figures, float(figures[0])

        return self._refined(place, read, f"the loss at level {level}")

    def _refined(
        self, place: Callable[[Grid], float], read: Callable[[Grid, Floats], tuple[Floats, float]], what: str
    ) -> tuple[float, float]:
        """A figure and its error. `place` says where on a grid it is; `read` gives it, its neighbours and its scale."""
        setting = _Setting(self.step * self.size if self.step and self.size else self._span, self.size or self._size)
        if setting.size < self._size:
            raise GridError(f"claims that lie at so few amounts need a size of {self._size} or more")
        shortest, least = 0.0, self.tolerance / 10  # the table of the claim takes this share of the tolerance
        while 1e-100 < setting.span / self._span < 1e100:
            grid = self._grid(setting, what)
            where = place(grid) / (READABLE * setting.span)
            if where > 0.9:
                if self.size:
                    raise WrapAround(f"{what} is beyond half of the grid, where wrap-around begins: state a longer one")
                shortest, setting = setting.span * 4, setting._replace(span=setting.span * 4)
            elif 0 < where < 0.2 and setting.span > shortest and not self.size:
                setting = setting._replace(span=setting.span / 4)
            else:
                around = np.append(_AROUND * FIRST_SIZE / setting.size, _AROUND)
                figures, scale = read(grid, around)
                coarser = (read(self._grid(setting.refined(part, 0.5), what), around)[0] for part in range(3))
                errors = [_gap(figures, each) / max(scale, 1e-300) for each in coarser]
                errors[2] *= CAUTION
                if least + sum(errors) <= self.tolerance:
                    return float(figures[0]), least + sum(errors)
                # Nodes come first: a finer grid would only draw the steps between too few of them more sharply.
                # Those of C are the cheaper, and once they are close they smooth over those of β as well.
                part = next((part for part in (0, 1) if errors[part] > (self.tolerance - least) / 3), 2)
                if part == 2 and self.size:
                    raise GridError(f"a step of {self.step:g} is too coarse for {what}")
                setting = setting.refined(part, 2)
        raise WrapAround(f"no grid reaches {what}")

    def _grid(self, setting: _Setting, what: str) -> Grid:
        span, size, *widths = setting
        widths = [width if variance else 1.0 for width, (_, variance) in zip(widths, self._mixings, strict=True)]
        setting = _Setting(span, size, *widths)
        if setting not in self._grids:
            shocks, betas = (binned(*self._shock(part, width / 4), width) for part, width in enumerate(widths))
            terms = size / POINTS_PER_FREQUENCY * len(betas[0]) * (len(shocks[0]) + POINTS_PER_FREQUENCY)
            if terms > MOST_TERMS or size > MOST_SIZE or min(widths) < 2**-10:
                raise GridError(f"{what} does not settle within {self.tolerance:.2%} on the finest grid")
            self._grids[setting] = grid_of(self.line.frequency, self._claim, shocks, betas, span / size, size)
        return self._grids[setting]

    @property
    def _mixings(self) -> list[tuple[Mixing, float]]:
        return [self.line.count_shock, (self.line.severity_mixing, self.line.b)]

    def _shock(self, part: int, step: float) -> Nodes:
        """Nodes at most `step` apart. Some shocks' nodes are slow to find, so few spacings are asked for."""
        spacing = NODE_STEP / 8 ** max(math.ceil(math.log2(NODE_STEP / step) / 3), 0)
        key, (mixing, variance) = (part, spacing), self._mixings[part]
        if key not in self._nodes:
            self._nodes[key] = mixing.nodes(variance, spacing)
        return self._nodes[key]

    @cached_property
    def _claim(self) -> LayerClaim:
        line, rarest = self.line, 1e-7 / max(self.line.frequency.expected, 1)
        return LayerClaim(line.severity, line.excess_layers(self.bounds), self.tolerance / 5, rarest)

    @cached_property
    def _size(self) -> int:
        """Lumpy claims make the annual loss a comb. Two grids too coarse to show it would agree, and be wrong."""
        return 2 ** math.ceil(math.log2(40 / self.tolerance)) if self._claim.is_lumpy(self._span) else FIRST_SIZE

    @cached_property
    def _span(self) -> float:
        """A first guess, from a year with one large claim and a high count and β."""
        line, lam = self.line, self.line.frequency.expected
        large = line.threshold + float(line.severity.isf(np.array([min(0.005 / lam, 0.5)]))[0])
        large = min(large, line.limit, self.bounds[1] - self.bounds[0])
        usual = lam * float(self._claim.limited_means(np.ones(1), np.array([large]))[0, 0])
        return 2.5 * (large + usual * (1 + 3 * math.sqrt(line.frequency.variance(line.c) / lam**2 + line.b)))


def _gap(figures: Floats, coarser: Floats) -> float:
    """The largest difference close to the figure, where an atom may be blurred, or the usual one further off."""
    with np.errstate(invalid="ignore"):
        close, further = np.split(np.where(np.isfinite(figures), np.abs(figures - coarser), 0.0), 2)
    return float(max(close.max(), np.median(further)))


def aggregate_distribution(
    line: LineModel,
    bounds: Bounds = GROUND_UP,
    *,
    tolerance: float = TOLERANCE,
    step: float | None = None,
    size: int | None = None,
) -> AggregateDistribution:
    """The annual loss to a per-claim layer. `tolerance` is relative, and can be as low as `FINE`.

    Each figure chooses its own grid, unless one of `size` points `step` apart is stated.
    """
    excess_layer(bounds, line.threshold, line.limit)
    if not FINE <= tolerance <= 0.05:
        raise ValueError(f"the tolerance must be from {FINE} to 0.05, not {tolerance}")
    if (step is None) != (size is None):
        raise ValueError("state both the step and the size, or neither")
    if step is not None and not 0 < step < math.inf:
        raise ValueError(f"the step must be positive, not {step}")
    if size is not None and not (FIRST_SIZE <= size <= MOST_SIZE and size.bit_count() == 1):
        raise ValueError(f"the size must be a power of 2 from {FIRST_SIZE} to {MOST_SIZE}, not {size}")
    if isinstance(line.frequency, Poisson) and line.frequency_mixing == GammaMixing():
        # The same count, with no nodes to sum over.
        line = replace(line, frequency=NegativeBinomial(line.frequency.mean, line.c), c=0.0)
    return AggregateDistribution(line, bounds, tolerance, step, size)
