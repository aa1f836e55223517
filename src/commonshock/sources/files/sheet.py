"""What every file format is turned into, so that one parser and one set of rules serve them all."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from commonshock.sources.files.text import PlainText


class MergedCell(NamedTuple):
    """The rows and columns that one cell covers, counted from 0, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Export:
    """A table of a typed format, written as UTF-8 CSV.

    Dates are ISO. A number with a fraction carries an exponent (`1.234e0`), so no `decimal` can misread it.
    """

    path: Path
    name: str | None = None
    hidden: bool = False
    merged_cells: tuple[MergedCell, ...] = ()
    """Each has its value at its top left, and is blank elsewhere."""
    counts_from_1904: bool = False
    """Whether the workbook numbers its days from 1904, and not from 1900."""
    date_doubts: dict[str, str] = field(default_factory=dict)
    """By column: a warning, for the case that the column is read for its dates."""


@dataclass(frozen=True)
class Sheet:
    """Delimited text in which a header may be found: a whole file, or one sheet of a workbook."""

    text: PlainText
    format: str
    """For the user to read, such as "workbook in zip"."""
    export: Export | None = None
    """None where the user's file was text itself."""

    @property
    def name(self) -> str | None:
        return self.export.name if self.export else None

    @property
    def is_hidden(self) -> bool:
        return bool(self.export and self.export.hidden)

    @property
    def merged_cells(self) -> tuple[MergedCell, ...]:
        return self.export.merged_cells if self.export else ()
