"""Telling a file's format from its content. A new format is an entry in `FORMATS` and its export function."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from commonshock.errors import DataError
from commonshock.sources.files.containers import first_bytes, unpack
from commonshock.sources.files.parquet import export_parquet
from commonshock.sources.files.sheet import Export, Sheet
from commonshock.sources.files.text import plain_text
from commonshock.sources.files.workbooks import export_workbook


class FileFormat(NamedTuple):
    name: str
    signature: bytes
    """A pattern for how such a file begins."""
    export: Callable[[Path, Path], list[Export]]
    """Given the file and a folder, it writes each of the file's tables there as CSV."""


# Anything else is delimited text.
FORMATS = (
    FileFormat("workbook", rb"PK\x03\x04", export_workbook),
    FileFormat("xls workbook", rb"\xd0\xcf\x11\xe0", export_workbook),
    FileFormat("Parquet", rb"PAR1[\x00-\x1f]", export_parquet),
)

# Files that arrive under the name of a table, and deserve a better message than "no such column".
IMPOSTORS = {
    rb"%PDF": "a PDF document",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": "an archive of a kind that is not read",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "a web page or XML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "JSON",
}


def read_sheets(path: Path, folder: Path, encoding: str | None, names: Sequence[str]) -> list[Sheet]:
    """The file's tables as plain text, with any copies in `folder`. `names` are the columns sought."""
    path, wrappings = unpack(path, folder)
    inside = "".join(f" in {wrapping}" for wrapping in reversed(wrappings))
    start = first_bytes(path)
    for file_format in FORMATS:
        if re.match(file_format.signature, start):
            return [_exported_sheet(export, file_format.name + inside) for export in file_format.export(path, folder)]
    for signature, label in IMPOSTORS.items():
        if re.match(signature, start, re.DOTALL):
            raise DataError(f"the file is {label}, whatever its name says.\nSave the table as CSV or xlsx.")
    return [Sheet(plain_text(path, folder / "plain", encoding, names), "delimited text" + inside)]


def _exported_sheet(export: Export, format_name: str) -> Sheet:
    text = plain_text(export.path, export.path.with_suffix(".plain"), "utf-8")
    return Sheet(text, format_name, export)
