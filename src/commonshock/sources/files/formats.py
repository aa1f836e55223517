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

# Sound files of other kinds, which deserve a better message than "damaged" or "no such column".
EXPORT_IT = "Export the table as CSV, xlsx or Parquet."
QUERY_IT = f"{EXPORT_IT} Or read it where it is, with `database` and `query` in its [[source]]."
OTHER_KINDS = {
    rb"%PDF": ("a PDF document", EXPORT_IT),
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": ("an archive of a kind that is not read", "Unpack it."),
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00": ("a Stata data set", EXPORT_IT),
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": ("a web page or XML", EXPORT_IT),
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': ("JSON", EXPORT_IT),
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": ("a SAS data set", EXPORT_IT),
    rb"\$FL[23]@": ("an SPSS data set", EXPORT_IT),
    rb"(RD[XA][23]\n)?X\n\x00\x00\x00": ("an R data file", EXPORT_IT),
    rb"ARROW1\x00|FEA1\x00": ("an Arrow or Feather file", EXPORT_IT),
    rb"\x89HDF": ("an HDF5 file", EXPORT_IT),
    rb"\x00\x01\x00\x00Standard (Jet|ACE) DB": ("an Access database", EXPORT_IT),
    rb".{8}DUCK..\x00\x00": ("a DuckDB database", EXPORT_IT),
    rb"SQLite format 3\x00": ("an SQLite database", QUERY_IT),
}


def read_sheets(path: Path, folder: Path, encoding: str | None, names: Sequence[str]) -> list[Sheet]:
    """The file's tables as plain text, with any copies in `folder`. `names` are the columns sought."""
    path, wrappings = unpack(path, folder)
    inside = "".join(f" in {wrapping}" for wrapping in reversed(wrappings))
    start = first_bytes(path)
    for file_format in FORMATS:
        if re.match(file_format.signature, start):
            return [_exported_sheet(export, file_format.name + inside) for export in file_format.export(path, folder)]
    for signature, (kind, remedy) in OTHER_KINDS.items():
        if re.match(signature, start, re.DOTALL):
            raise DataError(f"the file is {kind}, which is not read.\n{remedy}")
    return [Sheet(plain_text(path, folder / "plain", encoding, names), "delimited text" + inside)]


def _exported_sheet(export: Export, format_name: str) -> Sheet:
    text = plain_text(export.path, export.path.with_suffix(".plain"), "utf-8")
    return Sheet(text, format_name, export)
