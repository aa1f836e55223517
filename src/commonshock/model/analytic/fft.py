"""Ours: the distribution of a line's annual loss by FFT, mixed over both shocks, as a check on the simulated tail.

Nothing here is shared with the engines but the severity's own methods and the shocks' nodes. Each figure is computed
again with half the grid's points, half the nodes of C and half the nodes of β. Whichever matters is doubled, until
the three differences together are within the tolerance.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from commonshock.model.analytic.fft_claim import LayerClaim
from commonshock.model.analytic.fft_grid import POINTS_PER_FREQUENCY, READABLE, Grid, dispersion_of, grid_of
from commonshock.model.analytic.fft_shocks import Nodes, binned
from commonshock.model.distributions.frequency import NegativeBinomial, Poisson
from commonshock.model.distributions.mixing import NODE_STEP, GammaMixing
from commonshock.model.errors import GridError, WrapAround
from commonshock.model.layers import GROUND_UP, Bounds, excess_layer
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats

# The relative error that is allowed: by default, and at the least and the most.
TOLERANCE = 3e-3
FINE = 1e-4
COARSE = 0.05
LEVELS = (0.001, 0.99999)
FIRST_SIZE = 1024
MOST_SIZE = 2**22
# Fourier frequencies times pairs of nodes. It is a few seconds of work.
MOST_TERMS = 1e8
NARROWEST_BIN = 2**-10
# Beside an atom, halving the step does not always halve the error.
CAUTION = 3
# A figure should lie between these shares of the grid's readable part. If not, the span shrinks or grows by a multiple.
NEAREST_PLACE = 0.2
FURTHEST_PLACE = 0.9
SPAN_MULTIPLE = 4
# Two coarse answers can agree by chance, but not at all of these points around the one that is wanted, the first.
_AROUND = np.array([0.0, -0.9, -0.7, -0.4, -0.2, 0.15, 0.35, 0.6, 1.0])


class _Part(Enum):
    """What can be made finer."""

    C_NODES = auto()
    B_NODES = auto()
    POINTS = auto()


class _Resolution(NamedTuple):
    """A grid of `size` points that spans so much loss, and the widths of the bins of C and of β."""

    span: float
    size: int
    c_width: float = 0.5
    b_width: float = 0.5

    def with_more(self, part: _Part, multiple: float) -> "_Resolution":
        """With this multiple of the nodes, or of the points."""
        match part:
            case _Part.C_NODES:
                return self._replace(c_width=self.c_width / multiple)
            case _Part.B_NODES:
                return self._replace(b_width=self.b_width / multiple)
            case _Part.POINTS:
                return self._replace(size=int(self.size * multiple))


class _Reading(NamedTuple):
    """What one grid says of a figure."""

    figures: Floats
    """The figure itself, and then its neighbours."""
    scale: float
    """What an error in them is relative to."""


class _Settled(NamedTuple):
    figure: float
    error: float


_Reader = Callable[[Grid, Floats], _Reading]
"""Reads a figure from a grid, at offsets from -1 to 1 around it."""


@dataclass(frozen=True)
class AggregateDistribution:
    """The distribution of the annual loss S to one layer, as `aggregate_distribution` gives it.

    Figures are computed when they are asked for. Each is within the tolerance, or raises `GridError`.

    The mean and CV need no grid. A figure that does not exist is infinite, and such a CV is None.
    """

    line: LineModel
    bounds: Bounds
    tolerance: float
    step: float | None
    size: int | None
    _grids: dict[_Resolution, Grid] = field(default_factory=dict, init=False, repr=False, compare=False)
    _nodes: dict[tuple[_Part, float], Nodes] = field(default_factory=dict, init=False, repr=False, compare=False)

    @cached_property
    def mean(self) -> float:
        """E[S]."""
        betas, weights = self._shock_nodes(_Part.B_NODES, NODE_STEP)
        return self.line.frequency.expected * float(weights @ self._claim.means(betas))

    @cached_property
    def cv(self) -> float | None:
        """The standard deviation of S over its mean."""
        if self.mean == 0 or self._claim.tail_index <= 2:
            return None
        lam = self.line.frequency.expected
        _, c = self.line.count_shock
        dispersion = dispersion_of(self.line.frequency)
        betas, weights = self._shock_nodes(_Part.B_NODES, NODE_STEP)
        mean_given_beta = lam * self._claim.means(betas)
        contagion = c + dispersion + c * dispersion
        variance_given_beta = lam * self._claim.squares(betas) + contagion * mean_given_beta**2
        variance = float(weights @ (variance_given_beta + (mean_given_beta - self.mean) ** 2))
        return math.sqrt(max(variance, 0.0)) / self.mean

    def var(self, level: float) -> float:
        """The least annual loss that is not exceeded with this probability."""
        return self._at_level(Grid.var, level).figure

    def tvar(self, level: float) -> float:
        """The mean of the worst 1 - level of years."""
        return self._at_level(Grid.tvar, level).figure

    def error(self, level: float) -> float:
        """The estimated bound on the relative error of VaR and TVaR at this level."""
        return max(self._at_level(measure, level).error for measure in (Grid.var, Grid.tvar))

    def cdf(self, amount: float) -> float:
        """P(S ≤ amount). The tolerance is on the amount as well, so only part of an atom above 0 may be counted."""
        if math.isnan(amount):
            raise ValueError("the amount must be a number")
        if amount < 0:
            return 0.0
        if math.isinf(amount):
            return 1.0

        def read(grid: Grid, around: Floats) -> _Reading:
            low, high = np.interp(amount * (1 + self.tolerance * np.array([-1, 1])), grid.amounts, grid.cdf)
            smaller_tail = max(min(high, 1 - low), 1e-3)
            for_the_amount = abs(high - low) / (2 * self.tolerance)
            amounts = amount * (1 + around / 20)  # within 5%
            return _Reading(np.interp(amounts, grid.amounts, grid.cdf), smaller_tail + for_the_amount)

        chance = self._settled(lambda grid: amount, read, f"the chance of at most {amount:g}").figure
        return min(max(chance, 0.0), 1.0)

    def _at_level(self, measure: Callable[[Grid, Floats], Floats], level: float) -> _Settled:
        lowest, highest = LEVELS
        if not lowest <= level <= highest:
            raise GridError(f"the FFT gives levels from {lowest} to {highest}, not {level}")
        if measure is Grid.tvar and math.isinf(self.mean):
            return _Settled(math.inf, error=0.0)

        def amount_on(grid: Grid) -> float:
            return float(grid.var(np.array([level]))[0])

        def read(grid: Grid, around: Floats) -> _Reading:
            # The neighbouring levels have up to 1.5 times the odds, either way. A level in the atom at 0 has none.
            offsets = around if level > grid.chance_of_no_loss else np.zeros_like(around)
            levels = level / (level + (1 - level) * 1.5**offsets)
            figures = measure(grid, levels)
            return _Reading(figures, scale=float(figures[0]))

        return self._settled(amount_on, read, f"the loss at level {level}")

    def _settled(self, amount_on: Callable[[Grid], float], read: _Reader, what: str) -> _Settled:
        """A figure, from the first grid that holds it well and is fine enough.

        `amount_on` says at what amount on a grid the figure lies, and `what` names it in messages.
        """
        resolution = self._first_resolution()
        is_stated = bool(self.size)
        shortest_span = 0.0  # once the span has had to grow, it does not shrink again
        table_error = self.tolerance / 10  # the table of the claim takes this share of the tolerance
        while 1e-100 < resolution.span / self._first_span < 1e100:
            grid = self._grid(resolution, what)
            place = amount_on(grid) / (READABLE * resolution.span)
            if place > FURTHEST_PLACE:
                if is_stated:
                    raise WrapAround(f"{what} is beyond half of the grid, where wrap-around begins: state a longer one")
                shortest_span = resolution.span * SPAN_MULTIPLE
                resolution = resolution._replace(span=shortest_span)
                continue
            if 0 < place < NEAREST_PLACE and resolution.span > shortest_span and not is_stated:
                resolution = resolution._replace(span=resolution.span / SPAN_MULTIPLE)
                continue

            figure, errors = self._figure_and_errors(resolution, read, what)
            error = table_error + sum(errors.values())
            if error <= self.tolerance:
                return _Settled(figure, error)
            part = _part_to_refine(errors, allowed_each=(self.tolerance - table_error) / len(errors))
            if part is _Part.POINTS and is_stated:
                raise GridError(f"a step of {self.step:g} is too coarse for {what}")
            resolution = resolution.with_more(part, 2)
        raise WrapAround(f"no grid reaches {what}")

    def _first_resolution(self) -> _Resolution:
        span = self.step * self.size if self.step and self.size else self._first_span
        size = self.size or self._least_size
        if size < self._least_size:
            raise GridError(f"claims that lie at so few amounts need a size of {self._least_size} or more")
        return _Resolution(span, size)

    def _figure_and_errors(self, resolution: _Resolution, read: _Reader, what: str) -> tuple[float, dict[_Part, float]]:
        """The figure, and for each part its relative error: how far the figure moves when that part is halved."""
        close = _AROUND * FIRST_SIZE / resolution.size
        around = np.append(close, _AROUND)
        reading = read(self._grid(resolution, what), around)
        errors = {}
        for part in _Part:
            coarser = read(self._grid(resolution.with_more(part, 0.5), what), around)
            errors[part] = _gap(reading.figures, coarser.figures) / max(reading.scale, 1e-300)
        errors[_Part.POINTS] *= CAUTION
        return float(reading.figures[0]), errors

    def _grid(self, resolution: _Resolution, what: str) -> Grid:
        # A shock without variance has one node at any width, so one grid serves for all widths.
        _, count_shock_variance = self.line.count_shock
        if not count_shock_variance:
            resolution = resolution._replace(c_width=1.0)
        if not self.line.b:
            resolution = resolution._replace(b_width=1.0)
        if resolution not in self._grids:
            self._grids[resolution] = self._new_grid(resolution, what)
        return self._grids[resolution]

    def _new_grid(self, resolution: _Resolution, what: str) -> Grid:
        span, size, c_width, b_width = resolution
        shocks, shock_weights = binned(*self._shock_nodes(_Part.C_NODES, c_width / 4), c_width)
        betas, beta_weights = binned(*self._shock_nodes(_Part.B_NODES, b_width / 4), b_width)
        terms = size / POINTS_PER_FREQUENCY * len(betas) * (len(shocks) + POINTS_PER_FREQUENCY)
        if terms > MOST_TERMS or size > MOST_SIZE or min(c_width, b_width) < NARROWEST_BIN:
            raise GridError(f"{what} does not settle within {self.tolerance:.2%} on the finest grid")
        step = span / size
        return grid_of(self.line.frequency, self._claim, (shocks, shock_weights), (betas, beta_weights), step, size)

    def _shock_nodes(self, part: _Part, step: float) -> Nodes:
        """The nodes of C or of β, at most `step` apart."""
        # Some shocks' nodes are slow to find, so the only spacings asked for are NODE_STEP over a power of 8.
        power = max(math.ceil(math.log2(NODE_STEP / step) / 3), 0)
        spacing = NODE_STEP / 8**power
        if (part, spacing) not in self._nodes:
            line = self.line
            mixing, variance = line.count_shock if part is _Part.C_NODES else (line.severity_mixing, line.b)
            self._nodes[part, spacing] = mixing.nodes(variance, spacing)
        return self._nodes[part, spacing]

    @cached_property
    def _claim(self) -> LayerClaim:
        line = self.line
        rarest = 1e-7 / max(line.frequency.expected, 1)  # a claim of at most once in ten million years
        return LayerClaim(line.severity, line.excess_layers(self.bounds), spacing=self.tolerance / 5, rarest=rarest)

    @cached_property
    def _least_size(self) -> int:
        """Lumpy claims make the annual loss a comb. Two grids too coarse to show it would agree, and be wrong."""
        if self._claim.is_lumpy(self._first_span):
            return 2 ** math.ceil(math.log2(40 / self.tolerance))
        return FIRST_SIZE

    @cached_property
    def _first_span(self) -> float:
        """A first guess, from a year with one large claim and a high count and β."""
        line = self.line
        lam = line.frequency.expected
        attachment, exhaustion = self.bounds
        once_in_200_years = min(0.005 / lam, 0.5)
        large_claim = line.threshold + float(line.severity.isf(np.array([once_in_200_years]))[0])
        large_claim = min(large_claim, line.limit, exhaustion - attachment)
        usual_loss = lam * float(self._claim.limited_means(np.ones(1), np.array([large_claim]))[0, 0])
        cv = math.sqrt(line.frequency.variance(line.c) / lam**2 + line.b)
        return 2.5 * (large_claim + usual_loss * (1 + 3 * cv))


def _part_to_refine(errors: dict[_Part, float], allowed_each: float) -> _Part:
    # Nodes come first: a finer grid would only draw the steps between too few of them more sharply.
    # Those of C are the cheaper, and once they are close they smooth over those of β as well.
    for part in (_Part.C_NODES, _Part.B_NODES):
        if errors[part] > allowed_each:
            return part
    return _Part.POINTS


def _gap(figures: Floats, coarser: Floats) -> float:
    """The largest difference close to the figure, where an atom may be blurred, or the usual one further off."""
    with np.errstate(invalid="ignore"):
        differences = np.where(np.isfinite(figures), np.abs(figures - coarser), 0.0)
    close, further = np.split(differences, 2)
    return float(max(close.max(), np.median(further)))


def aggregate_distribution(
    line: LineModel,
    bounds: Bounds = GROUND_UP,
    *,
    tolerance: float = TOLERANCE,
    step: float | None = None,
    size: int | None = None,
) -> AggregateDistribution:
    """The distribution of a line's annual loss to a per-claim layer, by FFT, mixed over both shocks.

    Each figure chooses its own grid, unless `step` and `size` state one.

    Args:
        line: The line.
        bounds: The layer's attachment and exhaustion; ground-up by default.
        tolerance: The relative error that a figure may have, from 0.0001 to 0.05.
        step: The distance between the points of a stated grid.
        size: The number of its points, a power of 2 from 1,024 to 4,194,304.

    Returns:
        An object with `mean`, `cv`, `var(level)`, `tvar(level)`, `error(level)` and `cdf(amount)`. Each is computed
        when it is asked for, and raises `GridError` if it cannot be had within the tolerance.

    Raises:
        ValueError: If an argument is out of range, or only one of `step` and `size` is given.

    Example:
        A year of exactly one exponential claim has a 99% VaR of ln 100 = 4.6 means, and a TVaR of one mean more.

        >>> from commonshock.model import Binomial, Exponential, LineModel, aggregate_distribution
        >>> annual_loss = aggregate_distribution(LineModel(Binomial(1, 1), Exponential(1)))
        >>> round(annual_loss.var(0.99), 1), round(annual_loss.tvar(0.99), 1)
        (4.6, 5.6)
    """
    line.require_known_parameters()
    excess_layer(bounds, line.threshold, line.limit)  # refuses wrong bounds now, and not at the first figure
    if not FINE <= tolerance <= COARSE:
        raise ValueError(f"the tolerance must be from {FINE} to {COARSE}, not {tolerance}")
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
