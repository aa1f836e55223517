"""What a treaty pays in a year, as a formula: terms on each line's claims, plus terms on annual totals."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commonshock.model.layers import Bounds
from commonshock.model.numerics.arrays import Floats
from commonshock.model.treaties.terms import FLAT, NOTHING, WHOLE, Term

ClaimTerms = tuple[tuple[str, Term], ...]
# A year's total that is this close to a knot, in proportion, is at the knot but for rounding.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class OnTotal:
    """A term that is not proportional, applied to the year's total of its subject."""

    subject: "Amount"
    term: Term


@dataclass(frozen=True)
class Amount:
    """The sum of each line's term over that line's claims, plus a weighted sum of terms on totals."""

    claims: ClaimTerms = ()
    totals: tuple[tuple[OnTotal, float], ...] = ()

    @classmethod
    def gross(cls, lines: Iterable[str]) -> "Amount":
        return cls(tuple((line, WHOLE) for line in sorted(set(lines))))

    def __bool__(self) -> bool:
        return bool(self.claims or self.totals)

    def __add__(self, other: "Amount") -> "Amount":
        claims, totals = dict(self.claims), dict(self.totals)
        for line, term in other.claims:
            claims[line] = claims[line] + term if line in claims else term
        for total, weight in other.totals:
            totals[total] = totals.get(total, 0.0) + weight
        return _amount(claims, totals)

    def __mul__(self, factor: float) -> "Amount":
        claims = {line: term * factor for line, term in self.claims}
        return _amount(claims, {total: weight * factor for total, weight in self.totals})

    def __sub__(self, other: "Amount") -> "Amount":
        return self + other * -1

    def per_claim(self, term: Term) -> "Amount":
        """`term`, applied to this amount's part of each claim."""
        if term.is_proportional:
            return self * term.slopes[0]
        if self.totals:
            raise ValueError("an annual term does not say what it leaves of each claim")
        return _amount({line: own.then(term) for line, own in self.claims}, {})

    def per_year(self, term: Term) -> "Amount":
        """`term`, applied to this amount's total for the year."""
        if term.is_proportional or not self:
            return self * term.slopes[0]
        return Amount(totals=((OnTotal(self, term), 1.0),))

    def on(self, lines: Collection[str]) -> "Amount":
        """The part that comes from these lines."""
        totals = {total: weight for total, weight in self.totals if not total.subject.lines.isdisjoint(lines)}
        if any(not total.subject.lines.issubset(lines) for total in totals):
            raise ValueError("an annual term over several lines does not say what it pays for each")
        return _amount({line: term for line, term in self.claims if line in lines}, totals)

    @cached_property
    def parts(self) -> tuple["Amount", ...]:
        """Every amount that has to be totalled on the way to this one, and last itself."""
        return tuple(dict.fromkeys([*(part for total, _ in self.totals for part in total.subject.parts), self]))

    @cached_property
    def lines(self) -> frozenset[str]:
        return frozenset(line for part in self.parts for line, _ in part.claims)

    @cached_property
    def most(self) -> float:
        """The most that a treaty with this formula can pay in a year."""
        if self.claims or any(weight < 0 for _, weight in self.totals):
            return math.inf
        return sum(weight * total.term.at(total.subject.most) for total, weight in self.totals)

    @property
    def rounding(self) -> float:
        """A difference in this amount that is only rounding."""
        knots = (total.term.knots[-1] for part in self.parts for total, _ in part.totals)
        return ROUNDING * max(knots, default=0.0)

    @cached_property
    def tail_shares(self) -> dict[str, float]:
        """For each line that has one, the share that it takes of a claim that grows without end."""
        shares = {line: term.slopes[-1] for line, term in self.claims}
        for total, weight in self.totals:
            for line, part in total.subject.tail_shares.items():
                shares[line] = shares.get(line, 0.0) + weight * total.term.slopes[-1] * part
        return {line: part for line, part in shares.items() if abs(part) > FLAT}

    @property
    def counts_twice(self) -> bool:
        """Whether one more unit of some claim, in some year, could add more than one unit to it.

        Ours: from the outside in, put in place of each subject's terms the steepest slope of their sum. Terms on
        different subjects are taken to be able to be at their steepest together.
        """
        amount = self
        while amount.totals:
            subject = max((total.subject for total, _ in amount.totals), key=lambda each: len(each.parts))
            terms = (total.term * weight for total, weight in amount.totals if total.subject == subject)
            others = tuple((total, weight) for total, weight in amount.totals if total.subject != subject)
            amount = Amount(amount.claims, others) + subject * max(sum(terms, NOTHING).slopes)
        return any(max(term.slopes) > 1 + ROUNDING for _, term in amount.claims)

    def layers(self) -> Iterator[tuple[str, Bounds]]:
        """The per-claim layers, of each line, from whose annual losses it follows."""
        return ((line, bounds) for part in self.parts for line, term in part.claims for bounds in term.pieces)


def _amount(claims: Mapping[str, Term], totals: Mapping[OnTotal, float]) -> Amount:
    return Amount(
        tuple((line, claims[line]) for line in sorted(claims) if claims[line] != NOTHING),
        tuple((total, weight) for total, weight in totals.items() if abs(weight) > FLAT),
    )


class Totals:
    """The amounts' values in each year. It takes the lines one at a time, and keeps only sums over them."""

    def __init__(self, amounts: Iterable[Amount], years: int) -> None:
        terms = dict.fromkeys(part.claims for amount in amounts for part in amount.parts)
        self._sums: dict[ClaimTerms, Floats] = {claims: np.zeros(years) for claims in terms}
        self._paid: dict[OnTotal, Floats] = {}

    def add(self, line: str, losses: Mapping[Bounds, Floats]) -> None:
        """`losses` has each year's loss to the layers that the amounts' `layers` name for this line."""
        self._paid.clear()
        for claims, total in self._sums.items():
            for bounds, slope in dict(claims).get(line, NOTHING).pieces.items():
                total += losses[bounds] if slope == 1 else slope * losses[bounds]

    def of(self, amount: Amount) -> Floats:
        values = self._sums[amount.claims]
        for total, weight in amount.totals:
            if total not in self._paid:
                self._paid[total] = total.term(self.of(total.subject))
            values = values + weight * self._paid[total]
        return values
