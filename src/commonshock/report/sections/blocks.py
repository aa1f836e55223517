"""The parts that the report is made of. One that would be empty is None, and is left out."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress
from typing import Any

from commonshock.report.formats import View
from commonshock.report.results import Rows

WIDE, HALF = 980, 474  # pixels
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

    @property
    def width(self) -> int:
        return WIDE if self.wide else HALF


@dataclass(frozen=True)
class ReportSection:
    title: str
    lead: str
    blocks: tuple[Block, ...]
    findings: Rows = ()

    def __bool__(self) -> bool:
        return bool(self.blocks or self.findings)


def section(title: str, lead: str, blocks: Iterable[Block | None], findings: Rows = ()) -> ReportSection:
    return ReportSection(title, lead, tuple(filter(None, blocks)), findings)


def chart(title: str, plot: Any, caption: str = "", *, wide: bool = False, height: int = 270) -> Block | None:
    return None if plot is None else Block(title, caption, wide, plot=plot, height=height)


def table(
    view: View, caption: str = "", *, wide: bool = True, most: int = MOST_ROWS, folded: bool = False
) -> Block | None:
    """Columns that have no value at all are left out."""
    if len(view.rows) > most:
        caption = f"The first {most} rows of {len(view.rows):,}; the published tables have all. {caption}"
    kept = [set(cells) != {"-"} for cells in zip(*view.rows, strict=True)]
    headers, *rows = (list(compress(row, kept)) for row in (view.headers, *view.rows[:most]))
    return Block(view.title, caption, wide, view=View(view.title, headers, rows), folded=folded) if rows else None
