"""Which treaties can be held together without recovering a loss twice."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from commonshock.model.treaties.covers import Cession, ceded


@dataclass
class Held:
    cessions: list[Cession] = field(default_factory=list)
    overlaps: dict[str, list[Cession]] = field(default_factory=dict)
    """Each treaty that is left out for it, with those held that can pay for the same loss."""
    orphans: dict[str, list[Cession]] = field(default_factory=dict)
    """Each treaty that is left out because it is net of some that are not held, with those."""


def held_together(cessions: Iterable[Cession]) -> Held:
    """Of two that overlap, the earlier is held."""
    held = Held()
    for cession in cessions:
        near = [other for other in held.cessions if not other.loss.lines.isdisjoint(cession.loss.lines)]
        if missing := [other for other in cession.after if other not in held.cessions]:
            held.orphans[cession.name] = missing
        elif ceded([*held.cessions, cession]).counts_twice:
            clash = [other for other in near if _overlap(other, cession)]
            held.overlaps[cession.name] = clash or near
        else:
            held.cessions.append(cession)
    return held


def _overlap(first: Cession, second: Cession) -> bool:
    return ceded(dict.fromkeys([*first.after, first, *second.after, second])).counts_twice
