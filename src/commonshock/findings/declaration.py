"""How a finding is declared, and how its fields become its message."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from string import Formatter
from typing import Any, ClassVar, Literal, Self, dataclass_transform

from commonshock.names import listed

Level = Literal["error", "warning", "info"]
LEVELS: tuple[Level, ...] = ("error", "warning", "info")
MOST_LISTED = 10
MOST_CLAUSES = 5


class Rank(IntEnum):
    """Which findings of one level a reader should see first. Those that can change a decision lead."""

    MISSING = auto()
    BASIS = auto()
    DATA = auto()
    FRAGILE = auto()
    FIT = auto()
    PRECISION = auto()
    ORDINARY = auto()
    ROUTINE = auto()


RANK_MEANINGS = {
    Rank.MISSING: "A part of the book, or of its data, is not in the figures",
    Rank.BASIS: "The figures may be at the wrong volume, prices or maturity",
    Rank.DATA: "Claims may be lost, misdated or counted twice",
    Rank.FRAGILE: "A figure rests on one claim or year, or misses what was observed",
    Rank.FIT: "The model may not describe the claims",
    Rank.PRECISION: "A figure is noisy, or slightly off",
    Rank.ORDINARY: "Any other",
    Rank.ROUTINE: "Published, but not printed by a run, where it would crowd out those that need a decision",
}


@dataclass_transform(frozen_default=True, kw_only_default=True)
class _FrozenRecord:
    """Makes every subclass a frozen dataclass, so that a declaration needs no decorator."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)


class Finding(_FrozenRecord):
    """An error means that a published number is not to be trusted; a warning, that it needs judgement.

    A subclass declares a code. Its docstring says what the code means, and its fields are the facts:

        class LineGone(Finding, code="line_gone", level="warning", rank=Rank.MISSING):
            '''A line of the last version is not in this one.'''

            version: int
            wording = "The line was in version {version}, and is gone."

    `wording` and `remedy` are format strings over the fields and properties. The format `list` gives "a, b and c",
    and `clauses` gives "a; b; c". A code that is worded in several ways has a subclass for each case.
    """

    code: ClassVar[str]
    level: ClassVar[Level]
    rank: ClassVar[Rank] = Rank.ORDINARY
    wording: ClassVar[str] = ""
    remedy: ClassVar[str] = ""

    line: str | None = None
    """None for a finding about the whole run."""

    def __init_subclass__(cls, code: str | None = None, level: Level | None = None, rank: Rank | None = None) -> None:
        super().__init_subclass__()
        if code:
            cls.code = code
        if level:
            cls.level = level
        if rank:
            cls.rank = rank

    @property
    def message(self) -> str:
        """The wording and then the remedy, with the fields filled in."""
        template = f"{self.wording} {self.remedy}".strip()
        return _MessageFormatter().format(template, self)

    @property
    def with_line(self) -> str:
        """The message after the line's name, for where no column shows that."""
        return f"{self.line}: {self.message}" if self.line else self.message

    def as_refusal(self) -> str:
        """For an error, where the same evidence is strong enough to stop the run: the remedy has a line of its own."""
        return _MessageFormatter().format(f"{self.wording}\n{self.remedy}", self)

    def about(self, line: str) -> Self:
        """The same finding under a line's name, which the mathematics does not know."""
        return replace(self, line=line)


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    """Errors, then warnings, then information. Findings that read the same are given once."""
    distinct = {(finding.line, finding.code, finding.message): finding for finding in findings}
    return sorted(distinct.values(), key=lambda finding: LEVELS.index(finding.level))


class _MessageFormatter(Formatter):
    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        (finding,) = args
        return getattr(finding, str(key))

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "list":
            return listed(map(str, value), most=MOST_LISTED)
        if format_spec == "clauses":
            left_out = len(value) - MOST_CLAUSES
            shown = "; ".join(map(str, value[:MOST_CLAUSES]))
            return f"{shown}; and {left_out} more" if left_out > 0 else shown
        return format(value, format_spec)
