"""Which treaties can be priced and held together, and all that is known of them before the simulation."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field

from commonshock.findings import Finding
from commonshock.findings.treaties import (
    TreatyLeftOut,
    TreatyLineOutsideTheBook,
    TreatyOnClosedLines,
    TreatyOutsideTheBook,
    TreatyOverlaps,
)
from commonshock.model.treaties.covers import ceded
from commonshock.model.treaties.overlaps import Held, held_together
from commonshock.model.treaties.programme import Contract, Programme
from commonshock.names import name_key
from commonshock.settings.treaty import Treaty, cessions_of
from commonshock.tasks.lines.record import BookLine
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.treaties.history import BurningCosts, treaty_history


@dataclass(frozen=True)
class TreatyPlan(StageResult):
    programme: Programme
    burning_costs: Mapping[str, BurningCosts] = field(default_factory=dict)
    """By name, for the treaties that have one."""


def plan_treaties(run: Run, book: Sequence[BookLine], outside: Set[str]) -> TreatyPlan:
    """`outside` has the keys of the lines that the book leaves out."""
    plan = from_terms(run.config.treaty, {name_key(line.name) for line in book}, outside)
    if not plan.programme.contracts:
        return plan
    history = treaty_history(run, plan.programme.contracts, book, outside)
    return TreatyPlan(plan.programme, history.burning_costs).publishing(plan, history)


def from_terms(treaties: Sequence[Treaty], in_book: Set[str], outside: Set[str] = frozenset()) -> TreatyPlan:
    """All that follows from the terms alone. The sets have the keys of the lines in the book, and of those left out."""
    by_name = {treaty.name: treaty for treaty in treaties}
    contracts, holdable = [], []
    findings: list[Finding] = []
    for name, cession in cessions_of(treaties).items():
        treaty = by_name[name]
        closed = tuple(line for line in treaty.lines if name_key(line) in outside)
        absent = tuple(line for line in treaty.lines if name_key(line) not in in_book | outside)
        if absent:
            findings.append(TreatyLeftOut(treaty=name, lines=absent))
            continue
        # One on closed lines recovers nothing, but others may be net of it.
        if treaty.in_book:
            holdable.append(cession)
        if len(closed) == len(treaty.lines):
            findings.append(TreatyOnClosedLines(treaty=name, lines=closed))
            continue
        if closed:
            findings.append(TreatyLineOutsideTheBook(treaty=name, lines=closed))
        contracts.append(Contract(cession, treaty.pricing(cession)))
    held = held_together(holdable)
    return TreatyPlan(Programme(contracts, ceded(held.cessions)), findings=[*findings, *_not_held(held)])


def _not_held(held: Held) -> Iterator[Finding]:
    for name, others in held.overlaps.items():
        yield TreatyOverlaps(treaty=name, other_treaties=tuple(other.name for other in others))
    for name, others in held.orphans.items():
        yield TreatyOutsideTheBook(treaty=name, other_treaties=tuple(other.name for other in others))
