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
    net_of: tuple["Cession", ...]
    """All that it is net of, at first or second hand."""
    sections: tuple["Cession", ...]
    reinstatements: tuple[tuple[Amount, float], ...]
    """A weighted sum: the reinstatement premium, as a multiple of the treaty's premium."""

    @property
    def amounts(self) -> list[Amount]:
        """Every formula that pricing it takes."""
        of_sections = [section.loss for section in self.sections]
        of_reinstatements = [amount for amount, _ in self.reinstatements]
        return [self.loss, *of_sections, *of_reinstatements]

    @property
    def lines(self) -> frozenset[str]:
        return frozenset(line for line, _ in self.layers())

    def layers(self) -> list[tuple[str, Bounds]]:
        """The per-claim layers, of each line, that pricing it takes."""
        return list(dict.fromkeys(layer for amount in self.amounts for layer in amount.layers()))


def cede(covers: Sequence[Cover], before: tuple[Cession, ...] = ()) -> dict[str, Cession]:
    """What each cover pays, by name. They keep their order, except that each follows those that it is net of.

    For a treaty's sections, `before` has what the treaty is net of. Raises `ValueError` where a payment is undefined.
    """
    _refuse_a_circular_order(covers)
    by_name = {cover.name: cover for cover in covers}
    done: dict[str, Cession] = {}

    def visit(name: str) -> Cession:
        if name in done:
            return done[name]
        cover = by_name[name]
        at_first_hand = [visit(other) for other in cover.net_of]
        at_second_hand = [earlier for cession in at_first_hand for earlier in cession.net_of]
        wanted = {*at_first_hand, *at_second_hand}
        in_order = [cession for cession in done.values() if cession in wanted]
        try:
            _require_common_lines(cover, at_first_hand)
            done[name] = _cession(cover, (*before, *in_order))
        except ValueError as error:
            raise ValueError(f'"{name}": {error}') from None
        return done[name]

    for name in by_name:
        visit(name)
    return done


def ceded(cessions: Iterable[Cession]) -> Amount:
    """What they pay together."""
    return sum((cession.loss for cession in cessions), Amount())


def _refuse_a_circular_order(covers: Sequence[Cover]) -> None:
    try:
        TopologicalSorter({cover.name: cover.net_of for cover in covers}).prepare()
    except CycleError as error:
        _, cycle = error.args
        order = " is net of ".join(f'"{name}"' for name in reversed(cycle))
        raise ValueError(f"the order is circular: {order}") from None


def _require_common_lines(cover: Cover, net_of: Iterable[Cession]) -> None:
    apart = [cession for cession in net_of if cession.loss.lines.isdisjoint(cover.lines)]
    if apart:
        raise ValueError(f"it has no line in common with {_names(apart)}, so cannot be net of that")


def _names(cessions: Iterable[Cession]) -> str:
    return listed_in_quotes(cession.name for cession in cessions)


def _cession(cover: Cover, net_of: tuple[Cession, ...]) -> Cession:
    if ceded(net_of).counts_twice:
        raise ValueError(f"it is net of {_names(net_of)}, which can pay for the same loss. Make one net of another")
    sections = tuple(cede(cover.sections, net_of).values())
    if sections and ceded((*net_of, *sections)).counts_twice:
        raise ValueError("its sections can pay for the same loss. Lower their shares, or make one net of another")

    subject = ceded(sections) if sections else _per_claim_subject(cover, net_of)
    loss = subject.per_year(cover.annual)
    if not loss or loss.annual_maximum == 0:
        raise ValueError("nothing is left for it to pay")

    reinstatements = [each for section in sections for each in section.reinstatements]
    if reinstatements and not cover.annual.is_proportional:
        raise ValueError("annual terms over its sections leave it open how much of each is reinstated")
    if cover.reinstatement != NOTHING:
        reinstatements.insert(0, (subject.per_year(cover.reinstatement), cover.rate_on_line))
    return Cession(cover.name, loss, net_of, sections, tuple(reinstatements))


def _per_claim_subject(cover: Cover, net_of: tuple[Cession, ...]) -> Amount:
    """The cover's per-claim term, applied to what the earlier covers leave of its lines."""
    left = Amount.gross(cover.lines)
    for earlier in net_of:
        try:
            recovered = earlier.loss.on(cover.lines)
        except ValueError as reason:
            raise ValueError(f'it cannot be net of "{earlier.name}" on only some of its lines: {reason}') from None
        if recovered.annual_terms and not cover.per_claim.is_proportional:
            raise ValueError(
                f'a per-claim layer cannot be net of "{earlier.name}", whose annual terms or reinstatements do not '
                "say what they leave of each claim. State the layer on the gross claim"
            )
        left -= recovered
    return left.per_claim(cover.per_claim)
