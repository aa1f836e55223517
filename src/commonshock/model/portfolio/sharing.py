"""Which shocks the lines share, and how each is carved out of a line's own c or b.

Ours: a line's c and b are always its totals, so sharing leaves its mean and its ground-up variance as they were.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

from commonshock.model.closed_forms import compounded
from commonshock.model.distributions.frequency import Binomial, NegativeBinomial
from commonshock.model.distributions.mixing import BetaMixing, GammaMixing, Mixing
from commonshock.model.line import LineModel
from commonshock.model.portfolio.splits import BetaSplit, Part, ShockSplit, TwistedSplit
from commonshock.model_catalogue import Model

Kind = Literal["frequency", "severity"]
ROUNDING = 1e-12


@dataclass(frozen=True)
class SharedShock:
    name: str
    lines: frozenset[str]
    variance: float
    """g or b. Binomial counts take g as the c of (3.3.7), which is not the shock's variance."""


@dataclass(frozen=True)
class Sharing:
    """A line takes the shared shocks in order, for as long as its total lasts. It may be in two of each kind."""

    frequency: tuple[SharedShock, ...] = ()
    severity: tuple[SharedShock, ...] = ()
    twisted: bool = False
    small_claims: float = 0.0
    """The correlation of the normal scores behind the lines' totals of small claims."""

    def for_model(self, model: Model) -> Self:
        """A model without shocks shares nothing. In the others, a line without a shock takes no share of one."""
        return self if model.has_c or model.has_b else type(self)()

    def with_shock(self, kind: Kind, shock: SharedShock) -> Self:
        if kind == "frequency":
            return replace(self, frequency=(*self.frequency, shock))
        return replace(self, severity=(*self.severity, shock))

    def shared_c_of(self, line: str) -> float:
        """The variance of the product of all the frequency shocks that a line shares."""
        return compounded(*(shock.variance for shock in self.frequency if line in shock.lines))

    def splits(self, kind: Kind, lines: Mapping[str, LineModel]) -> dict[str, ShockSplit]:
        shocks = [shock for shock in getattr(self, kind) if shock.variance > 0]
        binomials = {
            name: line.frequency.p
            for name, line in lines.items()
            if kind == "frequency" and isinstance(line.frequency, Binomial) and line.count_shock[1] > 0
        }
        splits = {}
        for name, line in lines.items():
            taken = [shock for shock in shocks if name in shock.lines]
            mixing, total = line.count_shock if kind == "frequency" else (line.severity_mixing, line.b)
            if name in binomials:
                splits[name] = _binomial_split(line, taken, binomials)
            else:
                split = _carved(mixing, total, [Part(shock.name, mixing, shock.variance) for shock in taken])
                splits[name] = _twisted(split) if self.twisted and split.parts and split.own else split
        return splits

    def marginals(self, lines: Mapping[str, LineModel]) -> dict[str, LineModel]:
        """Each line on its own, with the products as its shocks. A product of gammas is no gamma.

        Binomial counts keep their beta, which has the right variance.
        """
        counts, sizes = self.splits("frequency", lines), self.splits("severity", lines)
        return {
            name: replace(
                line,
                frequency_mixing=GammaMixing() if isinstance(line.frequency, Binomial) else counts[name].as_mixing(),
                severity_mixing=sizes[name].as_mixing(),
            )
            for name, line in lines.items()
        }


def with_dispersion_as_shock(line: LineModel, c: float = math.inf) -> LineModel:
    """A negative binomial line with its c raised towards the given one, at the expense of its dispersion.

    The count's variance stays as it is, since (1 + c)(1 + dispersion) does (3.2.8). This is how section 7.2 of the
    paper makes room for a shock that lines share.
    """
    if not isinstance(line.frequency, NegativeBinomial):
        return line
    total = compounded(line.c, line.frequency.dispersion)
    c = min(c, total, line.frequency_mixing.most_variance)
    if c <= line.c:
        return line
    return replace(line, c=c, frequency=replace(line.frequency, dispersion=(total - c) / (1 + c)))


def _carved(mixing: Mixing, total: float, wanted: list[Part]) -> ShockSplit:
    """1 + total = (1 + shared)(1 + own). Where the total runs out, what is left of it takes the shared rank."""
    parts, left, is_short = [], total, False
    for part in wanted:
        is_short |= part.variance > left * (1 + ROUNDING)
        if left > 0:
            parts.append(replace(part, variance=min(part.variance, left)))
            left = (left - parts[-1].variance) / (1 + parts[-1].variance)
            left *= left > total * ROUNDING
    return ShockSplit(mixing, total, tuple(parts), left, is_short)


def _twisted(split: ShockSplit) -> ShockSplit:
    if split.mixing != GammaMixing():
        raise ValueError("a twisted product needs gamma shocks")
    return TwistedSplit(split.mixing, split.total, split.parts, split.total - split.shared)


def _binomial_split(line: LineModel, shocks: list[SharedShock], binomials: Mapping[str, float]) -> ShockSplit:
    """The shared p is beta with mean p*, the largest p among the lines that share it (3.3.7)."""
    mixing, total = line.count_shock
    wanted = []
    for shock in shocks:
        # Ours: two shared shocks each get the root of p*, so that their product cannot lift p above 1.
        most = math.pow(max(p for name, p in binomials.items() if name in shock.lines), 1 / len(shocks))
        wanted.append(Part(shock.name, BetaMixing(most), shock.variance * (1 - most) / (1 + shock.variance * most)))
    split = _carved(mixing, total, wanted)
    if len(split.parts) == 1 and not split.own:
        return replace(split, parts=(replace(split.parts[0], mixing=mixing),))
    return BetaSplit(mixing, total, split.parts, split.own, split.is_short) if split.parts else split
