"""Which treaties can be held together without recovering a loss twice."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from commonshock.model.treaties.covers import Cession, ceded


@dataclass
class Held:
    """The treaties that count in the book, and those that are left out of it."""

    cessions: list[Cession] = field(default_factory=list)
    overlaps: dict[str, list[Cession]] = field(default_factory=dict)
    """Each treaty that is left out because it overlaps, with those held that can pay for the same loss."""
    orphans: dict[str, list[Cession]] = field(default_factory=dict)
    """Each treaty that is left out because it is net of some that are not held, with those."""


def held_together(cessions: Iterable[Cession]) -> Held:
    """Take the treaties in order, and hold each that fits with those held so far. So of two, the earlier is held."""
    held = Held()
    for cession in cessions:
        missing = [other for other in cession.net_of if other not in held.cessions]
        if missing:
            held.orphans[cession.name] = missing
        elif ceded([*held.cessions, cession]).counts_twice:
            held.overlaps[cession.name] = _overlapped_by(cession, held.cessions)
        else:
            held.cessions.append(cession)
    return held


def _overlapped_by(cession: Cession, held: Iterable[Cession]) -> list[Cession]:
    """Those that it overlaps one by one. If it takes several together, then all that have a line in common with it."""
    on_its_lines = [other for other in held if not other.loss.lines.isdisjoint(cession.loss.lines)]
    one_by_one = [other for other in on_its_lines if _overlap(other, cession)]
    return one_by_one or on_its_lines


def _overlap(first: Cession, second: Cession) -> bool:
    with_all_they_are_net_of = dict.fromkeys([*first.net_of, first, *second.net_of, second])
    return ceded(with_all_they_are_net_of).counts_twice
