"""The lines that the extracts' spellings mean, and the spellings that may be slips."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.findings.claims import LinesAlike, LineSpellingsJoined, RenameUnmatched
from commonshock.names import line_key, listed_in_quotes, name_key, without_accents
from commonshock.settings.config import Config
from commonshock.settings.limits import MOST_LINES
from commonshock.store.database import Connection, fetch
from commonshock.store.warehouse.history import Extract

# A word of so many letters that differs by one from another may be a slip. A shorter one is a code.
SHORTEST_MISSPELT_WORD = 4
LEAST_LIKENESS = 0.75


@dataclass(frozen=True)
class LineNames:
    names: list[str]
    """A line's id is its place here."""
    spellings: list[tuple[int, str, int]]
    """The rows of the ledger's table of that name."""
    findings: list[Finding]


def line_names(connection: Connection, config: Config, extracts: Sequence[Extract]) -> LineNames:
    """One line has the spellings "Motor", "MOTOR " and "Motor.". It is shown as configured, or as is commonest."""
    configured = _configured(config)
    uses = Counter(map(line_key, configured))

    def key_of(name: str) -> str:
        """Names that the configuration itself tells apart stay apart."""
        return name_key(name) if uses[line_key(name)] > 1 else line_key(name)

    rows_by_name: dict[str, Counter[str]] = defaultdict(Counter)  # for each line's key
    keys: dict[tuple[int, str], str] = {}  # for each source and spelling
    findings: list[Finding] = []
    for index, source in enumerate(config.source):
        readings = [extract.reading_id for extract in extracts if extract.source == index]
        found = fetch(connection, "claims/warehouse/spellings", readings=readings)
        rows_by_spelling = (
            {source.line_name: 0} if source.line_name else {row["spelling"]: row["rows"] for row in found}
        )
        for spelling, rows in rows_by_spelling.items():
            name = " ".join(source.line_of(spelling).split())
            keys[index, spelling] = key_of(name)
            rows_by_name[key_of(name)][name] += rows
        seen = set(map(name_key, rows_by_spelling))
        unmatched = [code for code in source.rename_lines or () if name_key(code) not in seen]
        if unmatched and readings:
            findings.append(RenameUnmatched(source=index + 1, codes=listed_in_quotes(unmatched)))
    if len(rows_by_name) > MOST_LINES:
        raise _too_many_lines(config)

    stated = {key_of(name): name for name in configured.values()}
    names = {key: stated.get(key) or _commonest(rows_by_name[key]) for key in rows_by_name}
    in_order = sorted(names, key=lambda key: name_key(names[key]))
    for key in in_order:
        if others := sorted(name for name in rows_by_name[key] if name_key(name) != name_key(names[key])):
            findings.append(LineSpellingsJoined(line=names[key], spellings=listed_in_quotes(others)))
    findings += _near_misses({names[key]: rows_by_name[key].total() for key in in_order if rows_by_name[key].total()})
    line_ids = {key: line_id for line_id, key in enumerate(in_order)}
    spellings = [(source, spelling, line_ids[key]) for (source, spelling), key in keys.items()]
    return LineNames([names[key] for key in in_order], spellings, findings)


def _configured(config: Config) -> dict[str, str]:
    """By `name_key`. A [line] table has the last word on the spelling."""
    by_sources = [
        name for source in config.source for name in (source.line_name, *(source.rename_lines or {}).values())
    ]
    return {name_key(name): name for name in (*by_sources, *(config.study.lines or ()), *config.line) if name}


def _commonest(rows_by_name: Counter[str]) -> str:
    """Of spellings that tie, it is the first in sorted order."""
    return max(sorted(rows_by_name), key=lambda name: rows_by_name[name])


def _near_misses(rows_by_line: dict[str, int]) -> Iterator[Finding]:
    """Each line that is nearly spelt as one with more rows."""
    commoner: dict[str, str] = {}  # by the words of the name
    for name in sorted(rows_by_line, key=lambda name: -rows_by_line[name]):
        own = _plain_words(name)
        for other in difflib.get_close_matches(own, commoner, cutoff=LEAST_LIKENESS):
            if _is_slip(own, other):
                yield LinesAlike(line=name, rows=rows_by_line[name], other=commoner[other])
                break
        commoner.setdefault(own, name)


def _plain_words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", without_accents(name).casefold()))


def _is_slip(first: str, second: str) -> bool:
    """Whether they differ only in spaces, or by one letter of one word. Numbers and short codes differ by design."""
    if first.replace(" ", "") == second.replace(" ", ""):
        return True
    if len(first.split()) != len(second.split()):
        return False
    differing = [pair for pair in zip(first.split(), second.split(), strict=True) if pair[0] != pair[1]]
    if len(differing) != 1 or not all(word.isalpha() for word in differing[0]):
        return False
    one, other = differing[0]
    in_common = sum(block.size for block in difflib.SequenceMatcher(None, one, other).get_matching_blocks())
    return min(len(one), len(other)) >= SHORTEST_MISSPELT_WORD and max(len(one), len(other)) - in_common <= 1


def _too_many_lines(config: Config) -> DataError:
    columns = listed_in_quotes(sorted({source.line for source in config.source if source.line}))
    return DataError(
        f"The line column {columns} has more than {MOST_LINES:,} different values, which is the limit.\n"
        "Set line to the column that names the line of business, or use line_name."
    )
