"""Treaties and their sections, in the order in which they apply, as formulas for what each one pays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from commonshock.model.layers import Bounds
from commonshock.model.treaties.amounts import Amount
from commonshock.model.treaties.terms import NOTHING, WHOLE, Term
from commonshock.names import listed_in_quotes


@dataclass(frozen=True)
class Cover:
    """A treaty, or a section of one.

    Its subject is the year's total of `per_claim` over its lines' claims, or else the sum of its sections.
    It pays `annual` of that.
    """

    name: str
    lines: tuple[str, ...]
    per_claim: Term = WHOLE
    annual: Term = WHOLE
    sections: tuple["Cover", ...] = ()
    net_of: tuple[str, ...] = ()
    """Covers beside it whose recoveries come off first, and with them whatever they are net of."""
    reinstatement: Term = NOTHING
    """The reinstatement premium as a function of the subject, once it is multiplied by `rate_on_line`."""
    rate_on_line: float = 0.0
    """Its part of the treaty's premium, over its limit."""


@dataclass(frozen=True, eq=False)
class Cession:
    """What a cover comes to, given those that apply before it."""

    name: str
    loss: Amount
    after: tuple["Cession", ...]
    """All that it is net of, at first or second hand."""
    sections: tuple["Cession", ...]
    reinstatements: tuple[tuple[Amount, float], ...]
    """A weighted sum: the reinstatement premium, as a multiple of the treaty's premium."""

    @property
    def amounts(self) -> list[Amount]:
        return [self.loss, *(each.loss for each in self.sections), *(amount for amount, _ in self.reinstatements)]

    @property
    def lines(self) -> frozenset[str]:
        return frozenset(line for line, _ in self.layers())

    def layers(self) -> list[tuple[str, Bounds]]:
        """The per-claim layers, of each line, that pricing it takes."""
        return list(dict.fromkeys(layer for amount in self.amounts for layer in amount.layers()))


def cede(covers: Sequence[Cover], before: tuple[Cession, ...] = ()) -> dict[str, Cession]:
    """In the covers' own order, but that each follows what it is net of. Raises `ValueError` for what is undefined."""
    by_name = {cover.name: cover for cover in covers}
    try:
        TopologicalSorter({cover.name: cover.net_of for cover in covers}).prepare()
    except CycleError as cycle:
        order = " is net of ".join(f'"{name}"' for name in reversed(cycle.args[1]))
        raise ValueError(f"the order is circular: {order}") from None
    done: dict[str, Cession] = {}

    def visit(name: str) -> Cession:
        if name not in done:
            cover = by_name[name]
            direct = [visit(other) for other in cover.net_of]
            every = {each for first in direct for each in (*first.after, first)}
            try:
                if apart := [each for each in direct if each.loss.lines.isdisjoint(cover.lines)]:
                    raise ValueError(f"it has no line in common with {named(apart)}, so cannot be net of that")
                done[name] = _cession(cover, (*before, *(each for each in done.values() if each in every)))
            except ValueError as error:
                raise ValueError(f'"{name}": {error}') from None
        return done[name]

    for name in by_name:
        visit(name)
    return done


def ceded(cessions: Iterable[Cession]) -> Amount:
    return sum((cession.loss for cession in cessions), Amount())


def named(cessions: Iterable[Cession]) -> str:
    return listed_in_quotes(cession.name for cession in cessions)


def _cession(cover: Cover, after: tuple[Cession, ...]) -> Cession:
    if ceded(after).counts_twice:
        raise ValueError(f"it is net of {named(after)}, which can pay for the same loss. Make one net of another")
    sections = tuple(cede(cover.sections, after).values())
    if sections and ceded((*after, *sections)).counts_twice:
        raise ValueError("its sections can pay for the same loss. Lower their shares, or make one net of another")
    subject = ceded(sections) if sections else _subject(cover, after)
    if not (loss := subject.per_year(cover.annual)) or loss.most == 0:
        raise ValueError("nothing is left for it to pay")
    own = [(subject.per_year(cover.reinstatement), cover.rate_on_line)] if cover.reinstatement != NOTHING else []
    inner = [each for section in sections for each in section.reinstatements]
    if inner and not cover.annual.is_proportional:
        raise ValueError("annual terms over its sections leave it open how much of each is reinstated")
    return Cession(cover.name, loss, after, sections, (*own, *inner))


def _subject(cover: Cover, after: tuple[Cession, ...]) -> Amount:
    left = Amount.gross(cover.lines)
    for earlier in after:
        try:
            recovered = earlier.loss.on(cover.lines)
        except ValueError as reason:
            raise ValueError(f'it cannot be net of "{earlier.name}" on only some of its lines: {reason}') from None
        if recovered.totals and not cover.per_claim.is_proportional:
            raise ValueError(
                f'a per-claim layer cannot be net of "{earlier.name}", whose annual terms or reinstatements do not '
                "say what they leave of each claim. State the layer on the gross claim"
            )
        left -= recovered
    return left.per_claim(cover.per_claim)
