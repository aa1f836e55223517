"""Ours: Z and b under a limit, such that the capped model has the capped claims' moments.

With Y = min(βZ, room) and u(β) = E[Y | β], the paper's equation for b measures Var(u)/E[u]²: the part of b that
is seen through the cap. Without a limit that is b itself, and Z follows from (6.7). Where policies have different
limits, the room is that of the claim's own policy, and every moment is averaged over them.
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
LARGEST_B = 100.0


class _Capped(NamedTuple):
    severity: Severity
    mean: float
    variance: float
    seen: float


@dataclass(frozen=True)
class Matching:
    """One family's answer to the claims' excesses: Z for any b, and b for what the claims show of it."""

    template: Severity
    """Any member of the family; or Z itself, if `z_is_stated`."""
    mean: float
    variance: float
    room: float = math.inf
    """The limit, less the threshold."""
    mixing: Mixing = field(default_factory=GammaMixing)
    z_is_stated: bool = False
    policy_rooms: tuple[PolicyLimit, ...] = ()
    """The lower limits that some policies have, in rising order, each less the threshold."""

    @property
    def _is_capped(self) -> bool:
        return math.isfinite(self.room) or bool(self.policy_rooms)

    @property
    def most_seen(self) -> float:
        return math.inf if self.z_is_stated else B_CAP * self.variance / self.mean**2

    def bounded(self, b: float) -> float:
        """Floored at 0, and capped so that Z keeps some variance."""
        return max(b, 0.0) if b <= self.most_seen else min(b, self._cap)

    @cached_property
    def _cap(self) -> float:
        return self.b_behind(self.most_seen)

    def underlying(self, b: float) -> Severity:
        """Z. For a b of 0 it is the claim's excess, as the models without b draw it."""
        if self.z_is_stated:
            return self.template
        mean_alone = isinstance(self.template, Exponential)
        if self._is_capped:
            found = self._solved(b)
            variance_gap = 0.0 if mean_alone else found.variance / self.variance - 1
            if max(abs(found.mean / self.mean - 1), abs(variance_gap)) > 1e-6:
                raise CannotFit(f"no member of it has the capped claims' mean and variance when b is {b:.4g}")
            return found.severity
        variance = underlying_variance(self.mean, self.variance, b)
        if variance <= 0:
            most = self.variance / self.mean**2
            raise CannotFit(f"b = {b:.4g} leaves Z no variance; these claims allow b below {most:.4g}")
        return Exponential(self.mean) if mean_alone else self.template.with_moments(self.mean, variance)

    def b_behind(self, seen: float) -> float:
        """The b that shows as `seen`. Past `most_seen` it is extended in proportion."""
        if not self._is_capped or seen <= 1e-12:
            return seen
        inside, most = min(seen, self.most_seen), min(LARGEST_B, self.mixing.most_variance)
        if inside >= most:
            return seen
        reach = math.log(most / inside)
        steps = [step for step in (0.7, 1.5, 3.0) if step < reach] + [reach]
        return seen * math.exp(
            rising_root(lambda step: self._solved(inside * math.exp(step)).seen - inside, (), steps, tolerance=1e-7)
        )

    def each_b_behind(self, seen: Floats) -> Floats:
        """`b_behind` for many values, to about 1%."""
        if not self._is_capped:
            return seen
        return seen * np.where(seen > 0, np.interp(seen, *self._ratios(min(seen.max(), self.most_seen))), 1.0)

    def _ratios(self, up_to: float) -> tuple[Floats, Floats]:
        shocks, seen = [min(0.004, self.most_seen)], []
        while True:
            seen.append(self._solved(shocks[-1]).seen)
            if seen[-1] >= up_to or 1.6 * shocks[-1] > min(LARGEST_B, self.mixing.most_variance):
                return np.maximum.accumulate(seen), np.array(shocks) / np.maximum(seen, 1e-12)
            shocks.append(1.6 * shocks[-1])

    @cached_property
    def _known(self) -> dict[float, _Capped]:
        return {}

    def _solved(self, b: float) -> _Capped:
        """The estimates, their intervals and the influences ask for the same few values of b again and again."""
        if b not in self._known:
            self._known[b] = self._solve(b)
        return self._known[b]

    def _solve(self, b: float) -> _Capped:
        """The Z that comes nearest to the capped claims' mean and variance."""
        betas = self.mixing.nodes(b, 1 / 8)
        if self.z_is_stated:
            return self._capped(self.template, betas, keep_scale=True)
        at = cache(lambda step: self._capped(self.template.widened(step), betas))

        def variance_gap(step: float) -> float:
            if math.isinf(self.room) and self.template.widened(step).tail_index <= 2:
                return 1.0  # too wide: the policies without a limit have no variance
            return at(step).variance / self.variance - 1

        return at(rising_root(variance_gap, NARROWER, WIDER))

    def _capped(self, severity: Severity, shock: tuple[Floats, Floats], keep_scale: bool = False) -> _Capped:
        """The moments of Y, once Z is scaled to give Y its mean."""
        rooms = with_the_rest(self.policy_rooms, self.room)
        unit = max(room for room, _ in rooms if math.isfinite(room))
        sizes, weights = severity.nodes()
        sizes, betas = np.minimum(sizes / unit, 1e100), np.maximum(shock[0], 1e-100)
        below = [np.append(0.0, np.cumsum(weights * sizes**order)) for order in range(3)]

        # Nodes cannot integrate a heavy tail that nothing caps.
        unlimited_moment = cache(lambda order: severity.moment(order) / unit**order)

        def under_one_limit(room: float, factors: Floats, order: int) -> Floats:
            if math.isinf(room):
                return factors**order * unlimited_moment(order)
            under = np.searchsorted(sizes, room / factors)
            return factors**order * below[order][under] + room**order * (below[0][-1] - below[0][under])

        def given_beta(log_scale: float, order: int) -> Floats:
            factors = betas * math.exp(log_scale)
            return reduce(np.add, (share * under_one_limit(room / unit, factors, order) for room, share in rooms))

        def gap(log_scale: float) -> float:
            return float(shock[1] @ given_beta(log_scale, 1)) - self.mean / unit

        log_scale = 0.0 if keep_scale else rising_root(gap, (-0.3, -2, -10, -60), (0.3, 2, 10, 60))
        u = given_beta(log_scale, 1)
        mean, second = float(shock[1] @ u), float(shock[1] @ given_beta(log_scale, 2))
        seen = float(shock[1] @ (u / mean - 1) ** 2)
        return _Capped(severity.scaled(math.exp(log_scale)), mean * unit, (second - mean**2) * unit**2, seen)
