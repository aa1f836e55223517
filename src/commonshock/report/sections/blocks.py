"""The parts that the report is made of. One that would be empty is None, and is left out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from commonshock.report.formats import MISSING
from commonshock.report.results import Rows
from commonshock.report.views.table import View

# In pixels: a chart across the page, and one beside another.
FULL_WIDTH = 980
HALF_WIDTH = 474
MOST_ROWS = 60


@dataclass(frozen=True)
class Block:
    """A chart or a table, under its title and over its caption."""

    title: str
    caption: str
    wide: bool
    plot: Any = None
    height: int = 0
    view: View | None = None
    folded: bool = False  # on screen, until it is asked for
    is_printed: bool = True

    @property
    def width(self) -> int:
        return FULL_WIDTH if self.wide else HALF_WIDTH


@dataclass(frozen=True)
class ReportSection:
    """It is false if it has nothing to show."""

    title: str
    lead: str
    blocks: tuple[Block, ...]
    findings: Rows = ()
    checks: tuple[Block, ...] = ()
    """The evidence for the model, which on screen is folded until it is asked for."""

    def __bool__(self) -> bool:
        return bool(self.blocks or self.findings)


def section(
    title: str, lead: str, blocks: Iterable[Block | None], findings: Rows = (), checks: Iterable[Block | None] = ()
) -> ReportSection:
    return ReportSection(title, lead, tuple(filter(None, blocks)), findings, tuple(filter(None, checks)))


def chart(title: str, plot: Any, caption: str = "", *, wide: bool = False, height: int = 270) -> Block | None:
    return None if plot is None else Block(title, caption, wide, plot=plot, height=height)


def table(
    view: View, caption: str = "", *, wide: bool = True, most: int = MOST_ROWS, folded: bool = False
) -> Block | None:
    """Columns that have no value at all are left out."""
    if not view.rows:
        return None
    if len(view.rows) > most:
        caption = f"The first {most} rows of {len(view.rows):,}; the published tables have all. {caption}"
    has_values = [set(cells) != {MISSING} for cells in view.columns]
    headers = list(compress(view.headers, has_values))
    rows = [list(compress(row, has_values)) for row in view.rows[:most]]
    return Block(view.title, caption, wide, view=replace(view, headers=headers, rows=rows), folded=folded)
