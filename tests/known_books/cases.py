"""Combinations of features, and the books into which they are packed to share a run's fixed cost."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import combinations

from known_books.description import Book, Delivery, Line
from known_books.features import BY_NAME, FEATURES, Feature

CASES_IN_A_BOOK = 12

# Every book has this plain line, so that its claims reach the latest year whatever the other lines do.
PLAIN_LINE = Line("plain", latest_count=300)


@dataclass(frozen=True)
class Case:
    features: tuple[Feature, ...]

    @classmethod
    def named(cls, name: str) -> "Case":
        """From a name such as "chain_ladder+threshold"."""
        return cls(tuple(BY_NAME[part] for part in name.split("+")))

    @property
    def name(self) -> str:
        return "+".join(feature.name for feature in self.features)

    @property
    def delivery(self) -> Delivery:
        return Delivery(**{key: value for feature in self.features for key, value in feature.delivery.items()})

    @property
    def lines(self) -> tuple[Line, ...]:
        """One line, or two where the business goes on under a new code."""
        line = Line(self.name, **{key: value for feature in self.features for key, value in feature.line.items()})
        if not line.continues_under_new_code:
            return (line,)
        successor = replace(line, name=f"{line.name} (new)", first_year=line.closed_after + 1, closed_after=None)
        return line, successor

    def naming_codes(self, line: Line) -> set[str]:
        """The findings that name a cause for which this line's figures may be off."""
        offered = [item for feature in self.features for item in feature.named_by.items()]
        return {code for code, applies in offered if applies(line, self.delivery)}

    @property
    def may_be_refused(self) -> bool:
        return any(feature.may_be_refused(line, self.delivery) for feature in self.features for line in self.lines)


def all_cases(size: int) -> list[Case]:
    """Every combination of so many features of different kinds."""
    chosen = combinations(FEATURES, size)
    return [Case(features) for features in chosen if len({feature.kind for feature in features}) == size]


def packed(cases: Iterable[Case]) -> list[list[Case]]:
    """Groups that can each be one book. A case that may be refused is alone, since a refusal stops all of a run."""
    groups = []
    by_delivery: dict[Delivery, list[Case]] = {}
    for case in cases:
        if case.may_be_refused:
            groups.append([case])
        else:
            by_delivery.setdefault(case.delivery, []).append(case)
    for alike in by_delivery.values():
        groups += [alike[start : start + CASES_IN_A_BOOK] for start in range(0, len(alike), CASES_IN_A_BOOK)]
    return groups


def book_of(cases: list[Case], seed: int) -> Book:
    (delivery,) = {case.delivery for case in cases}
    lines = [line for case in cases for line in case.lines]
    return Book((PLAIN_LINE, *lines), delivery, seed)
