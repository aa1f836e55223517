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
from commonshock.model.distributions.mixing_forms import unblended
from commonshock.model.line import LineModel
from commonshock.model.portfolio.splits import BetaSplit, SharedPart, ShockSplit, TwistedSplit
from commonshock.model_catalogue import Model

Kind = Literal["frequency", "severity"]
KINDS: tuple[Kind, ...] = ("frequency", "severity")
# Variances that differ by no more than this share are the same, but for rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class SharedShock:
    """A shock that strikes these lines in the same years."""

    name: str
    lines: frozenset[str]
    variance: float
    """g or b. Binomial counts take g as the c of (3.3.7), which is not the shock's variance."""


@dataclass(frozen=True)
class Sharing:
    """All that a book's lines share.

    A line takes the shared shocks in order, for as long as its total c or b lasts. It may be in two of each kind.
    """

    frequency: tuple[SharedShock, ...] = ()
    severity: tuple[SharedShock, ...] = ()
    twisted: bool = False
    """Whether a line's own part joins the shared ones in a twisted product, and not a straight one."""
    small_claims: float = 0.0
    """The correlation of the normal scores behind the lines' totals of small claims."""
    count_levels: float = 0.0
    size_levels: float = 0.0
    """These two are the correlations of the normal scores behind the lines' levels, in a forecast."""

    def for_model(self, model: Model) -> Self:
        """A model without shocks shares nothing. In the others, a line without a shock takes no share of one."""
        return self if model.has_c or model.has_b else type(self)()

    def shocks(self, kind: Kind) -> tuple[SharedShock, ...]:
        return self.frequency if kind == "frequency" else self.severity

    def with_shock(self, kind: Kind, shock: SharedShock) -> Self:
        if kind == "frequency":
            return replace(self, frequency=(*self.frequency, shock))
        return replace(self, severity=(*self.severity, shock))

    def shared_c_of(self, line: str) -> float:
        """The variance of the product of all the frequency shocks that a line shares."""
        return compounded(*(shock.variance for shock in self.frequency if line in shock.lines))

    def splits(self, kind: Kind, lines: Mapping[str, LineModel]) -> dict[str, ShockSplit]:
        """Each line's shock of this kind, as the parts that it shares and the part that is its own."""
        shocks = [shock for shock in self.shocks(kind) if shock.variance > 0]
        binomial_ps = _shocked_binomial_ps(lines) if kind == "frequency" else {}
        splits = {}
        for name, line in lines.items():
            taken = [shock for shock in shocks if name in shock.lines]
            if name in binomial_ps:
                splits[name] = _binomial_split(line, taken, binomial_ps)
            elif kind == "frequency":
                splits[name] = self._split(*line.count_shock, taken)
            else:
                splits[name] = self._split(line.severity_mixing, line.b, taken)
        return splits

    def _split(self, mixing: Mixing, total: float, shocks: list[SharedShock]) -> ShockSplit:
        split = _carved(mixing, total, [SharedPart(shock.name, mixing, shock.variance) for shock in shocks])
        if self.twisted and split.parts and split.own:
            return _twisted(split)
        return split

    def marginals(self, lines: Mapping[str, LineModel]) -> dict[str, LineModel]:
        """Each line on its own, with the products as its shocks. A product of gammas is no gamma.

        Binomial counts keep their beta, which has the right variance.
        """
        count_splits = self.splits("frequency", lines)
        size_splits = self.splits("severity", lines)
        marginals = {}
        for name, line in lines.items():
            of_counts = GammaMixing() if isinstance(line.frequency, Binomial) else count_splits[name].as_mixing()
            marginals[name] = replace(line, frequency_mixing=of_counts, severity_mixing=size_splits[name].as_mixing())
        return marginals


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


def _carved(mixing: Mixing, total: float, wanted: list[SharedPart]) -> ShockSplit:
    """Take the wanted parts out of a line's total variance, so that 1 + total = (1 + shared)(1 + own).

    A line whose total is too small keeps its smaller variance, and has its bad years when the others do.
    """
    parts = []
    left = total
    is_short = False
    for part in wanted:
        if part.variance > left * (1 + ROUNDING):
            is_short = True
        if left > 0:
            taken = min(part.variance, left)
            parts.append(replace(part, variance=taken))
            left = (left - taken) / (1 + taken)
            if left <= total * ROUNDING:
                left = 0.0
    return ShockSplit(mixing, total, tuple(parts), own=left, is_short=is_short)


def _twisted(split: ShockSplit) -> ShockSplit:
    if unblended(split.mixing) != GammaMixing():
        raise ValueError("a twisted product needs gamma shocks")
    return TwistedSplit(split.mixing, split.total, split.parts, own=split.total - split.shared)


def _shocked_binomial_ps(lines: Mapping[str, LineModel]) -> dict[str, float]:
    """The p of each line that has binomial counts, and a shock on them."""
    ps = {}
    for name, line in lines.items():
        if isinstance(line.frequency, Binomial):
            _, variance = line.count_shock
            if variance > 0:
                ps[name] = line.frequency.p
    return ps


def _binomial_split(line: LineModel, shocks: list[SharedShock], binomial_ps: Mapping[str, float]) -> ShockSplit:
    """The shared p is beta with mean p*, the largest p among the lines that share it (3.3.7).

    As a shock of mean 1, it has the variance g(1 - p*)/(1 + gp*).
    """
    mixing, total = line.count_shock
    wanted = []
    for shock in shocks:
        largest_p = max(p for name, p in binomial_ps.items() if name in shock.lines)
        # Ours: two shared shocks each get the root of p*, so that their product cannot lift p above 1.
        p_star = math.pow(largest_p, 1 / len(shocks))
        variance = shock.variance * (1 - p_star) / (1 + shock.variance * p_star)
        wanted.append(SharedPart(shock.name, BetaMixing(p_star), variance))
    split = _carved(mixing, total, wanted)
    if not split.parts:
        return split
    if len(split.parts) == 1 and not split.own:
        # The whole shock is shared, so it keeps the line's own beta.
        (whole,) = split.parts
        return replace(split, parts=(replace(whole, mixing=mixing),))
    return BetaSplit(mixing, total, split.parts, split.own, split.is_short)
