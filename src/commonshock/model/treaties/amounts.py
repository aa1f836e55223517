"""What a treaty pays in a year, as a formula: terms on each line's claims, plus terms on annual totals.

For example, 200 xs 100 on fire is one claim term. With an aggregate limit of 400 it is instead one annual term, whose
subject is that first amount. Amounts add and subtract, so what a treaty leaves is the gross amount less the treaty's.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from commonshock.model.layers import Bounds
from commonshock.model.treaties.terms import FLAT, NOTHING, WHOLE, Term

ClaimTerms = tuple[tuple[str, Term], ...]
"""Lines, sorted by name, each with the term that applies to every one of its claims."""
# A year's total that is this close to a knot, in proportion, is at the knot but for rounding.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class AnnualTerm:
    """A term that is not proportional, applied to the year's total of its subject."""

    subject: "Amount"
    term: Term


@dataclass(frozen=True)
class Amount:
    """The sum of each line's term over that line's claims, plus a weighted sum of annual terms."""

    claim_terms: ClaimTerms = ()
    annual_terms: tuple[tuple[AnnualTerm, float], ...] = ()

    @classmethod
    def gross(cls, lines: Iterable[str]) -> "Amount":
        """The whole of every claim of these lines."""
        return cls(tuple((line, WHOLE) for line in sorted(set(lines))))

    def __bool__(self) -> bool:
        return bool(self.claim_terms or self.annual_terms)

    def __add__(self, other: "Amount") -> "Amount":
        claim_terms = dict(self.claim_terms)
        for line, term in other.claim_terms:
            claim_terms[line] = claim_terms[line] + term if line in claim_terms else term
        annual_terms = dict(self.annual_terms)
        for annual, weight in other.annual_terms:
            annual_terms[annual] = annual_terms.get(annual, 0.0) + weight
        return _tidied(claim_terms, annual_terms)

    def __mul__(self, multiplier: float) -> "Amount":
        claim_terms = {line: term * multiplier for line, term in self.claim_terms}
        annual_terms = {annual: weight * multiplier for annual, weight in self.annual_terms}
        return _tidied(claim_terms, annual_terms)

    def __sub__(self, other: "Amount") -> "Amount":
        return self + other * -1

    def per_claim(self, term: Term) -> "Amount":
        """`term`, applied to this amount's part of each claim."""
        if term.is_proportional:
            return self * term.final_slope
        if self.annual_terms:
            raise ValueError("an annual term does not say what it leaves of each claim")
        return _tidied({line: own.then(term) for line, own in self.claim_terms}, {})

    def per_year(self, term: Term) -> "Amount":
        """`term`, applied to this amount's total for the year."""
        if not self:
            return self
        if term.is_proportional:
            return self * term.final_slope
        return Amount(annual_terms=((AnnualTerm(self, term), 1.0),))

    def on(self, lines: Collection[str]) -> "Amount":
        """The part that comes from these lines."""
        annual_terms = {}
        for annual, weight in self.annual_terms:
            if annual.subject.lines.isdisjoint(lines):
                continue
            if not annual.subject.lines.issubset(lines):
                raise ValueError("an annual term over several lines does not say what it pays for each")
            annual_terms[annual] = weight
        return _tidied({line: term for line, term in self.claim_terms if line in lines}, annual_terms)

    @cached_property
    def parts(self) -> tuple["Amount", ...]:
        """Every amount that has to be totalled on the way to this one, and last itself."""
        inner = [part for annual, _ in self.annual_terms for part in annual.subject.parts]
        return tuple(dict.fromkeys([*inner, self]))

    @cached_property
    def lines(self) -> frozenset[str]:
        return frozenset(line for part in self.parts for line, _ in part.claim_terms)

    @cached_property
    def annual_maximum(self) -> float:
        """The most that a treaty with this formula can pay in a year. It is infinite unless annual terms cap it all."""
        if self.claim_terms or any(weight < 0 for _, weight in self.annual_terms):
            return math.inf
        return sum(weight * annual.term.at(annual.subject.annual_maximum) for annual, weight in self.annual_terms)

    @property
    def rounding(self) -> float:
        """A difference in this amount that is only rounding."""
        last_knots = (annual.term.knots[-1] for part in self.parts for annual, _ in part.annual_terms)
        return ROUNDING * max(last_knots, default=0.0)

    @cached_property
    def tail_shares(self) -> dict[str, float]:
        """For each line that has one, the share that it takes of a claim that grows without end."""
        shares = {line: term.final_slope for line, term in self.claim_terms}
        for annual, weight in self.annual_terms:
            for line, of_subject in annual.subject.tail_shares.items():
                shares[line] = shares.get(line, 0.0) + weight * annual.term.final_slope * of_subject
        return {line: share for line, share in shares.items() if abs(share) > FLAT}

    @property
    def counts_twice(self) -> bool:
        """Whether one more unit of some claim, in some year, could add more than one unit to it.

        Ours: from the outside in, put in place of each subject's terms the steepest slope of their sum. Terms on
        different subjects are taken to be able to be at their steepest together.
        """
        amount = self
        while amount.annual_terms:
            amount = amount._with_outermost_subject_at_its_steepest()
        return any(max(term.slopes) > 1 + ROUNDING for _, term in amount.claim_terms)

    def _with_outermost_subject_at_its_steepest(self) -> "Amount":
        subjects = [annual.subject for annual, _ in self.annual_terms]
        outermost = max(subjects, key=lambda subject: len(subject.parts))
        on_outermost = NOTHING
        others = []
        for annual, weight in self.annual_terms:
            if annual.subject == outermost:
                on_outermost += annual.term * weight
            else:
                others.append((annual, weight))
        return Amount(self.claim_terms, tuple(others)) + outermost * max(on_outermost.slopes)

    def layers(self) -> Iterator[tuple[str, Bounds]]:
        """The per-claim layers, of each line, from whose annual losses it follows."""
        for part in self.parts:
            for line, term in part.claim_terms:
                for bounds in term.pieces:
                    yield line, bounds


def _tidied(claim_terms: Mapping[str, Term], annual_terms: Mapping[AnnualTerm, float]) -> Amount:
    """The amount with its lines in order, and without the terms that have cancelled."""
    return Amount(
        tuple((line, claim_terms[line]) for line in sorted(claim_terms) if claim_terms[line] != NOTHING),
        tuple((annual, weight) for annual, weight in annual_terms.items() if abs(weight) > FLAT),
    )
