"""What a run prints at its end: one screen, or with `--full` the main tables and the findings.

Errors are never shortened. They come last, on standard error. A run with nothing new reads no table here, and the
views, which are slow to import, are imported only where tables are read.
"""

import math
import re
import shutil
import sys
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from commonshock.findings import Rank
from commonshock.findings.catalogue import rank_of
from commonshock.outcome import Outcome
from commonshock.report.formats import number, printable
from commonshock.report.results import Results, Rows
from commonshock.report.views.attention import KindOfFinding, as_rows, kinds_of
from commonshock.report.views.table import View
from commonshock.report.writers import show
from commonshock.store.published.versions import REPORT, Published
from commonshock.store.workspace import Workspace

if TYPE_CHECKING:
    from commonshock.report.views.key_figures import LineFigures

SCREEN_ROWS = 28
# How many lines and kinds of finding are shown: the first pair with which all fits the screen.
SHORTENINGS = ((10, 6), (8, 5), (6, 4), (5, 3), (4, 3), (3, 2), (2, 1))
# A blank row, the title, the headers and the rule.
ROWS_ABOVE_A_TABLE = 5
ROWS_OF_A_FINDING = 3
# In characters: the table without its names, the least that a name or a finding gets, and what folding may waste.
WIDTH_OF_FIGURES = 64
SHORTEST_TEXT = 18
LOST_IN_FOLDING = 20
LEVEL_NAMES = {"warning": "warning", "info": "note"}


@dataclass(frozen=True)
class KnownShocks:
    """For the demo: each line's true c and b, and a remark on how the estimates compare."""

    by_line: Mapping[str, Mapping[str, float]]
    remark: str


def show_outcome(
    workspace: Workspace, outcome: Outcome, *, full: bool = False, known: KnownShocks | None = None
) -> None:
    """With nothing new, `full` shows the tables of the version that has the same inputs."""
    results = Results(Published(workspace.published), outcome.manifest.version)
    errors = [f"ERROR: {finding.with_line}" for finding in outcome.findings if finding.level == "error"]
    problems = [*errors, *outcome.copies_behind]
    closing = list(_closing(workspace, outcome, full))
    if full:
        _show_in_full(results, outcome, known)
        _say(closing)
    else:
        _show_one_screen(results, outcome, known, closing, room=SCREEN_ROWS - _rows_taken(problems))
    sys.stdout.flush()
    for problem in problems:
        print(printable(problem), file=sys.stderr)


def _show_one_screen(
    results: Results, outcome: Outcome, known: KnownShocks | None, closing: Sequence[str], room: int
) -> None:
    """In `room` rows, unless even the shortest form takes more."""
    kinds = kinds_of([row for row in _notable(outcome) if row["level"] != "error"])
    if not outcome.is_new:
        _say([*_attention(kinds, most=SHORTENINGS[0][1]), *closing])
        return

    from commonshock.report.views.key_figures import leading, line_figures

    opening = ["", *_headline(results)]
    lines = line_figures(results)
    for most_lines, most_kinds in SHORTENINGS:
        shown = leading(lines, most_lines)
        rest = [*_under_the_table(lines, shown, known), *_attention(kinds, most_kinds), *closing]
        if _rows_taken([*opening, *rest]) + ROWS_ABOVE_A_TABLE + len(shown) <= room:
            break
    _say(opening)
    if shown:
        show(_lines_table(results, shown, known))
    _say(rest)


def _headline(results: Results) -> Iterator[str]:
    from commonshock.report.views.headline import in_sentences

    if sentences := in_sentences(results):
        yield sentences


def _lines_table(results: Results, lines: Sequence["LineFigures"], known: KnownShocks | None) -> View:
    """The demo has the truth beside each estimate, in place of the capital."""
    from commonshock.report.views.key_figures import key_figures

    longest = max(_width() - WIDTH_OF_FIGURES, SHORTEST_TEXT)
    view = key_figures([replace(line, name=_cut(line.name, longest)) for line in lines], results.currency)
    if not known:
        return view

    def with_truth(cells: Sequence[str], true_c: str, true_b: str) -> tuple[str, ...]:
        name, verdict, c, b, cv, expected_loss, _ = cells
        return name, verdict, c, true_c, b, true_b, cv, expected_loss

    rows = []
    for line, cells in zip(lines, view.rows, strict=True):
        truth = known.by_line.get(line.name, {})
        rows.append(with_truth(cells, number(truth.get("c")), number(truth.get("b"))))
    return replace(view, headers=with_truth(view.headers, "true c", "true b"), rows=rows)


def _under_the_table(
    lines: Sequence["LineFigures"], shown: Sequence["LineFigures"], known: KnownShocks | None
) -> Iterator[str]:
    from commonshock.report.views.key_figures import verdict_counts

    if len(shown) < len(lines):
        yield f"And {len(lines) - len(shown)} more. Of all {len(lines)}: {verdict_counts(lines)}."
    if known:
        yield known.remark


def _attention(kinds: Sequence[KindOfFinding], most: int) -> Iterator[str]:
    """Notes are shown only in the room that the warnings leave."""
    if not kinds:
        return
    yield ""
    yield "Needs attention" if kinds[0].level == "warning" else "Notes"
    for kind in kinds[:most]:
        start = f"{LEVEL_NAMES[kind.level]}: " + (f"{kind.line}: " if kind.line else "")
        room = ROWS_OF_A_FINDING * _width() - len(start) - len(kind.others) - LOST_IN_FOLDING
        # Half a remedy would not work, so a message that is too long loses all of it.
        text = kind.message if len(kind.message) <= room else textwrap.shorten(kind.fact, max(room, SHORTEST_TEXT))
        yield " ".join(f"{start}{text} {kind.others}".split())
    if warnings := sum(kind.count for kind in kinds[most:] if kind.level == "warning"):
        yield f"And {warnings} more {'warning' if warnings == 1 else 'warnings'}, which --full lists."


def _closing(workspace: Workspace, outcome: Outcome, full: bool) -> Iterator[str]:
    """What was published, and the next command."""
    manifest = outcome.manifest
    published = Published(workspace.published)
    folder = _as_typed(workspace)
    yield ""
    yield outcome.headline
    if full:
        yield f"The report is {published.folder(manifest.version) / REPORT}"
    else:
        yield "For the tables and findings in full, add --full."
    if outcome.is_new and manifest.overrides and outcome.previous:
        yield f"To see what it changes: commonshock diff {folder} {outcome.previous} {manifest.version}"
    is_current = published.pointer().version == manifest.version
    yield f"Next: commonshock report {folder}" + ("" if is_current else f" {manifest.version}")


def _as_typed(workspace: Workspace) -> str:
    """The workspace as an argument of a command: from the current folder if it lies within, and quoted if need be."""
    root = workspace.root
    path = str(root.relative_to(Path.cwd()) if root.is_relative_to(Path.cwd()) else root)
    if path.startswith("-"):
        path = f"./{path}"
    return path if re.fullmatch(r"[\w./:-]+", path) else f'"{path}"'


def _show_in_full(results: Results, outcome: Outcome, known: KnownShocks | None) -> None:
    from commonshock.report.views import decisions, lines
    from commonshock.report.views.key_figures import line_figures
    from commonshock.report.views.main_tables import main_tables

    for tables in main_tables(results).values():
        show(*tables)
    # A run with nothing new stops early, so most of the findings are then only in the version's table.
    notable = _notable(outcome)
    every = {(row["line"], row["message"]): row for row in (*notable, *results.rows("findings"))}
    if not outcome.is_new:
        notable = [row for row in every.values() if rank_of(row["code"]) != Rank.ROUTINE]
    if notable:
        show(lines.findings(notable))
    if routine := len(every) - len(notable):
        print(f"\nThe findings table has {routine} more, which are routine.")
    if known:
        show(_lines_table(results, line_figures(results), known))
        _say([known.remark])
    _say(["", *_headline(results), *(f"{each.title}. {each.verdict}" for each in decisions.comparisons(results))])


def _notable(outcome: Outcome) -> Rows:
    return as_rows(finding for finding in outcome.findings if finding.rank != Rank.ROUTINE)


def _width() -> int:
    return shutil.get_terminal_size().columns


def _cut(text: str, longest: int) -> str:
    """In the middle, since names often differ only at the end."""
    if len(text) <= longest:
        return text
    kept_at_end = longest // 3
    return f"{text[: longest - kept_at_end - 1]}…{text[-kept_at_end:]}"


def _folded(paragraph: str) -> list[str]:
    """At spaces. A command stays in one piece, so that it can be copied."""
    if re.search(r"commonshock \w+ ", paragraph):
        return [paragraph]
    return textwrap.wrap(paragraph, _width(), break_long_words=False, break_on_hyphens=False) or [""]


def _rows_taken(paragraphs: Sequence[str]) -> int:
    return sum(math.ceil(len(row) / _width()) or 1 for paragraph in paragraphs for row in _folded(paragraph))


def _say(paragraphs: Sequence[str]) -> None:
    """Output that goes to a file or a pipe is not folded."""
    for paragraph in map(printable, paragraphs):
        print("\n".join(_folded(paragraph)) if sys.stdout.isatty() else paragraph)
