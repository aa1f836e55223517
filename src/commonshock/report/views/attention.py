"""What needs attention, for a first screen: findings by kind, the gravest first, and in words that need no manual."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from string import Formatter

from commonshock.findings.catalogue import CATALOGUE, cases_of, rank_of
from commonshock.findings.declaration import LEVELS, Finding
from commonshock.findings.forecast import LineUnreliable
from commonshock.names import listed
from commonshock.report.formats import words
from commonshock.report.results import Rows, grouped

MOST_LINES_NAMED = 3


@dataclass(frozen=True)
class KindOfFinding:
    """The findings of one code and level, told by the first of them."""

    level: str
    code: str
    line: str | None
    message: str
    """The first one's, with its remedy."""
    others: str
    """A sentence on the rest; empty if there are none."""
    count: int

    @property
    def fact(self) -> str:
        """What was found, without the remedy, which is the only place for a command or a key."""
        text = _without_remedy(self.code, self.message)
        return without_codes(text) if self.code == LineUnreliable.code else text


def as_rows(findings: Iterable[Finding]) -> Rows:
    """A run's findings, as the table `findings` has them."""
    return [{"line": each.line, "level": each.level, "code": each.code, "message": each.message} for each in findings]


def kinds_of(findings: Rows) -> list[KindOfFinding]:
    """From rows as the table `findings` has them: errors, warnings and notes, and each of those by rank."""
    by_kind = grouped(findings, lambda row: (row["level"], row["code"]))
    kinds = [_kind(rows) for rows in by_kind.values()]
    return sorted(kinds, key=lambda kind: (LEVELS.index(kind.level), rank_of(kind.code)))


def without_codes(reason: str) -> str:
    """A verdict's reason names findings by their codes, as in `count_trend`. This gives them as words."""

    def in_words(names: re.Match[str]) -> str:
        return re.sub(r"\w+", lambda name: f"“{words(name[0])}”" if name[0] in CATALOGUE else name[0], names[0])

    return re.sub(r"(?<=see the finding )[^.]+|(?<=of level error: )[^.]+", in_words, reason)


def _kind(findings: Rows) -> KindOfFinding:
    first, *rest = findings
    other_lines = [line for line in grouped(rest, "line") if line not in (None, first["line"])]
    if len(other_lines) > MOST_LINES_NAMED:
        others = f"Likewise for {len(other_lines)} other lines."
    elif other_lines:
        others = f"Likewise for {listed(other_lines)}."
    else:
        others = f"And {len(rest)} more like it." if rest else ""
    return KindOfFinding(first["level"], first["code"], first["line"], first["message"], others, len(findings))


def _without_remedy(code: str, message: str) -> str:
    """The table has wording and remedy as one text. Of another release's wording, the first sentence is kept."""
    cases = cases_of(CATALOGUE[code]) if code in CATALOGUE else []
    for case in sorted(cases, key=lambda case: not case.remedy):
        remedy = f" {_pattern(case.remedy)}" if case.remedy else ""
        if parts := re.fullmatch(f"({_pattern(case.wording)}){remedy}", message, re.DOTALL):
            return parts[1]
    return re.split(r"(?<=\.) (?=[A-Z])", message)[0]


def _pattern(template: str) -> str:
    """Matches the template with anything in its fields."""
    return "".join(re.escape(text) + (".*?" if field else "") for text, field, _, _ in Formatter().parse(template))
