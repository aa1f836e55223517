"""Ours: Z and b under a limit, such that the capped model has the capped claims' moments.

With L the limit less the threshold, Y = min(βZ, L) and u(β) = E[Y | β], the paper's equation for b measures
Var(u)/E[u]². That is the *visible b*: the part of b that shows through the cap. Without a limit it is b itself, and Z
follows from (6.7). Where policies have different limits, L is that of the claim's own policy, and every moment is
averaged over them.
"""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property, reduce
from typing import NamedTuple

import numpy as np

from commonshock.model.distributions.mixing import GammaMixing, Mixing
from commonshock.model.distributions.severity import Exponential, Severity
from commonshock.model.distributions.severity.base import NARROWER, WIDER
from commonshock.model.errors import CannotFit
from commonshock.model.experience.summary import underlying_variance
from commonshock.model.line import PolicyLimit, with_the_rest
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.roots import rising_root

# Ours: b may take at most this share of the claim's variance, so that Z keeps some.
B_CAP = 0.9
# No b is sought beyond this.
LARGEST_B = 100.0
# A smaller visible b is taken as b itself.
_NEGLIGIBLE_B = 1e-12
# A family matches the claims if its capped mean and variance are within this share of theirs.
_MOMENT_TOLERANCE = 1e-6
_SHOCK_NODE_STEP = 1 / 8
# Where the searches for a root look, in logarithms: of b over the visible b, and of the multiplier on Z.
_LOG_RATIO_STEPS = (0.7, 1.5, 3.0)
_SMALLER_LOG_SCALES = (-0.3, -2, -10, -60)
_LARGER_LOG_SCALES = (0.3, 2, 10, 60)
# The table that `each_uncapped_b` interpolates starts at this b, and each entry is so many times the last.
_TABLE_START = 0.004
_TABLE_GROWTH = 1.6
# These keep squares and quotients finite.
_LARGEST_SIZE = 1e100
_SMALLEST_SHOCK = 1e-100


class _CappedClaim(NamedTuple):
    """A Z, and what it gives once it is shocked and capped."""

    underlying: Severity
    mean: float
    variance: float
    visible_b: float


@dataclass(frozen=True)
class MomentMatcher:
    """Matches one family to the mean and variance of the claims' excesses: Z for any b, and b for any visible b."""

    template: Severity
    """Any member of the family; or Z itself, if `z_is_stated`."""
    mean: float
    variance: float
    excess_limit: float = math.inf
    """The limit, less the threshold."""
    mixing: Mixing = field(default_factory=GammaMixing)
    z_is_stated: bool = False
    policy_excess_limits: tuple[PolicyLimit, ...] = ()
    """The lower limits that some policies have, in rising order, each less the threshold."""

    def underlying(self, b: float) -> Severity:
        """Z. For a b of 0 it is the claim's excess, as the models without b draw it. Raises `CannotFit`."""
        if self.z_is_stated:
            return self.template
        matches_only_the_mean = isinstance(self.template, Exponential)
        if self._has_limits:
            nearest = self._nearest(b)
            mean_gap = nearest.mean / self.mean - 1
            variance_gap = 0.0 if matches_only_the_mean else nearest.variance / self.variance - 1
            if max(abs(mean_gap), abs(variance_gap)) > _MOMENT_TOLERANCE:
                raise CannotFit(f"no member of it has the capped claims' mean and variance when b is {b:.4g}")
            return nearest.underlying
        variance = underlying_variance(self.mean, self.variance, b)
        if variance <= 0:
            most = self.variance / self.mean**2
            raise CannotFit(f"b = {b:.4g} leaves Z no variance; these claims allow b below {most:.4g}")
        return Exponential(self.mean) if matches_only_the_mean else self.template.with_moments(self.mean, variance)

    def bounded(self, b: float) -> float:
        """b, floored at 0, and held low enough that Z keeps some variance."""
        return max(b, 0.0) if b <= self._most_visible_b else min(b, self._most_b)

    def uncapped_b(self, visible_b: float) -> float:
        """The b that shows as `visible_b`. Beyond what `B_CAP` allows, it is extended in proportion."""
        if not self._has_limits or visible_b <= _NEGLIGIBLE_B:
            return visible_b
        target = min(visible_b, self._most_visible_b)
        if target >= self._largest_b_sought:
            return visible_b
        last_step = math.log(self._largest_b_sought / target)
        steps = [step for step in _LOG_RATIO_STEPS if step < last_step] + [last_step]

        def gap(log_ratio: float) -> float:
            return self._nearest(target * math.exp(log_ratio)).visible_b - target

        return visible_b * math.exp(rising_root(gap, (), steps, tolerance=1e-7))

    def each_uncapped_b(self, visible_bs: Floats) -> Floats:
        """`uncapped_b` for many values, to about 1%."""
        if not self._has_limits:
            return visible_bs
        tabled, ratios = self._ratio_table(min(visible_bs.max(), self._most_visible_b))
        return visible_bs * np.where(visible_bs > 0, np.interp(visible_bs, tabled, ratios), 1.0)

    @property
    def _has_limits(self) -> bool:
        return math.isfinite(self.excess_limit) or bool(self.policy_excess_limits)

    @property
    def _most_visible_b(self) -> float:
        return math.inf if self.z_is_stated else B_CAP * self.variance / self.mean**2

    @cached_property
    def _most_b(self) -> float:
        return self.uncapped_b(self._most_visible_b)

    @property
    def _largest_b_sought(self) -> float:
        return min(LARGEST_B, self.mixing.most_variance)

    def _ratio_table(self, up_to: float) -> tuple[Floats, Floats]:
        """Visible bs that rise until they reach `up_to`, and the ratio of b to each."""
        bs = [min(_TABLE_START, self._most_visible_b)]
        visible_bs = []
        while True:
            visible_bs.append(self._nearest(bs[-1]).visible_b)
            next_b = _TABLE_GROWTH * bs[-1]
            if visible_bs[-1] >= up_to or next_b > self._largest_b_sought:
                return np.maximum.accumulate(visible_bs), np.array(bs) / np.maximum(visible_bs, _NEGLIGIBLE_B)
            bs.append(next_b)

    @cached_property
    def _nearest_by_b(self) -> dict[float, _CappedClaim]:
        """The estimates, their intervals and the influences ask for the same few values of b again and again."""
        return {}

    def _nearest(self, b: float) -> _CappedClaim:
        """The Z that comes nearest to the capped claims' mean and variance."""
        if b not in self._nearest_by_b:
            self._nearest_by_b[b] = self._search(b)
        return self._nearest_by_b[b]

    def _search(self, b: float) -> _CappedClaim:
        """Widens or narrows the template until the variance matches. Each one tried is scaled to match the mean."""
        shocks, shock_weights = self.mixing.nodes(b, _SHOCK_NODE_STEP)
        if self.z_is_stated:
            return self._capped(self.template, shocks, shock_weights)

        @cache
        def widened_by(step: float) -> _CappedClaim:
            return self._capped(self.template.widened(step), shocks, shock_weights)

        def variance_gap(step: float) -> float:
            if math.isinf(self.excess_limit) and self.template.widened(step).tail_index <= 2:
                return 1.0  # too wide: the policies without a limit have no variance
            return widened_by(step).variance / self.variance - 1

        return widened_by(rising_root(variance_gap, NARROWER, WIDER))

    def _capped(self, severity: Severity, shocks: Floats, shock_weights: Floats) -> _CappedClaim:
        """The moments of Y. Unless Z is stated, it is first scaled to give Y the claims' mean."""
        moments = _LimitedMoments(severity, with_the_rest(self.policy_excess_limits, self.excess_limit))
        unit = moments.unit
        shocks = np.maximum(shocks, _SMALLEST_SHOCK)

        def mean_gap(log_scale: float) -> float:
            return float(shock_weights @ moments.of_order(1, shocks * math.exp(log_scale))) - self.mean / unit

        scale = 1.0 if self.z_is_stated else math.exp(rising_root(mean_gap, _SMALLER_LOG_SCALES, _LARGER_LOG_SCALES))
        mean_given_shock = moments.of_order(1, shocks * scale)
        mean = float(shock_weights @ mean_given_shock)
        second_moment = float(shock_weights @ moments.of_order(2, shocks * scale))
        visible_b = float(shock_weights @ (mean_given_shock / mean - 1) ** 2)
        return _CappedClaim(severity.scaled(scale), mean * unit, (second_moment - mean**2) * unit**2, visible_b)


class _LimitedMoments:
    """E[min(kZ, L)ⁿ] for multipliers k and n up to 2, averaged over the limits L. `unit` is the highest finite L."""

    def __init__(self, severity: Severity, limits: tuple[PolicyLimit, ...]) -> None:
        self.unit = max(limit for limit, _ in limits if math.isfinite(limit))
        self._limits = limits
        sizes, weights = severity.nodes()
        self._sizes = np.minimum(sizes / self.unit, _LARGEST_SIZE)
        # For each order, the part of Z's moment that the first 0, 1, 2, ... sizes make up.
        self._partial_moments = [np.append(0.0, np.cumsum(weights * self._sizes**order)) for order in range(3)]
        # Nodes cannot integrate a heavy tail that nothing caps.
        unit = self.unit
        self._unlimited_moment = cache(lambda order: severity.moment(order) / unit**order)

    def of_order(self, order: int, multipliers: Floats) -> Floats:
        parts = (share * self._under(limit / self.unit, order, multipliers) for limit, share in self._limits)
        return reduce(np.add, parts)

    def _under(self, limit: float, order: int, multipliers: Floats) -> Floats:
        if math.isinf(limit):
            return multipliers**order * self._unlimited_moment(order)
        sizes_under = np.searchsorted(self._sizes, limit / multipliers)
        chances_below = self._partial_moments[0]
        chance_capped = chances_below[-1] - chances_below[sizes_under]
        return multipliers**order * self._partial_moments[order][sizes_under] + limit**order * chance_capped
