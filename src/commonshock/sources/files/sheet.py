"""What every file format is turned into, so that one parser and one set of rules serve them all."""

from dataclasses import dataclass
from pathlib import Path

from commonshock.sources.files.text import PlainText


@dataclass(frozen=True)
class Export:
    """A table of a typed format, written as UTF-8 CSV.

    Dates are ISO. A number with a fraction carries an exponent (`1.234e0`), so no `decimal` can misread it.
    """

    path: Path
    name: str | None = None
    hidden: bool = False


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
