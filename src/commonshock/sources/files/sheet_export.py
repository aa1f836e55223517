"""A script that writes each sheet of a workbook as CSV: `sheet_export.py WORKBOOK FOLDER`.

It runs as a process of its own, because a damaged workbook, or one stray cell in a far corner, can make the
parser take all memory or abort. It imports nothing from the package, so that it starts at once.
"""

import csv
import datetime
import json
import re
import sys
import zipfile
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

BLOCK_BYTES = 2**22
OVERLAP_BYTES = 2**14  # so that a cell which straddles two blocks is still found
LARGEST_WRITTEN_WHOLE = 1e18  # as `limits.AMOUNT`

# The parser shows both of these as empty, which would turn a broken amount into a blank one.
# Each pattern gives a cell's column letters, its row, and its text.
ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
UNCALCULATED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>()'
)


def cell_text(value: object) -> str:
    """A cell's value. A fraction gets an exponent, which marks its point as a point under any `decimal`."""
    if isinstance(value, float):
        if value.is_integer() and abs(value) < LARGEST_WRITTEN_WHOLE:
            return str(int(value))
        text = repr(value)
        return text if "e" in text or "." not in text else f"{text}e0"
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return str(value)


def broken_cells(path: Path, sheet: str) -> dict[int, dict[int, str]]:
    """The text of an xlsx sheet's errors and uncalculated formulas, by row and column from zero."""
    found: dict[int, dict[int, str]] = defaultdict(dict)
    if not zipfile.is_zipfile(path):
        return found
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return found
        with archive.open(_sheet_part(archive, sheet)) as part:
            overlap = b""
            while block := part.read(BLOCK_BYTES):
                block = overlap + block
                overlap = block[-OVERLAP_BYTES:]
                has_error_or_formula = b't="e"' in block or b"<f" in block
                if not has_error_or_formula:
                    continue
                for letters, row, text in ERROR_CELL.findall(block) + UNCALCULATED_CELL.findall(block):
                    found[int(row) - 1][_column_number(letters) - 1] = text.decode() or "#UNCALCULATED"
    return found


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26, and AA is 27."""
    number = 0
    for code in letters:
        number = 26 * number + code - ord("A") + 1
    return number


def _sheet_part(archive: zipfile.ZipFile, sheet: str) -> str:
    """The member of the xlsx archive that holds a sheet's cells."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(entry for entry in sheets if entry.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def export_sheet(workbook: CalamineWorkbook, path: Path, name: str, target: Path) -> None:
    sheet = workbook.get_sheet_by_name(name)
    broken = broken_cells(path, name)
    broken_columns = [column for row in broken.values() for column in row]
    with target.open("w", encoding="utf-8", newline="") as file:
        if sheet.start is None or sheet.end is None:
            return
        _, first_column = sheet.start
        _, last_column = sheet.end
        width = max(sheet.width, max([last_column, *broken_columns]) + 1)
        writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for number, values in enumerate(sheet.iter_rows()):
            # Rows come from the top of the sheet, but cells only from its first used column.
            cells = [""] * first_column + [cell_text(value) for value in values]
            cells += [""] * (width - len(cells))
            for column, text in broken.get(number, {}).items():
                cells[column] = text
            writer.writerow(cells)


def export(path: Path, folder: Path) -> None:
    """Write `sheet0`, `sheet1` and so on, and `sheets.json` with each one's name and whether it is hidden."""
    with path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    for number, sheet in enumerate(sheets):
        export_sheet(workbook, path, sheet.name, folder / f"sheet{number}")
    index = [(sheet.name, sheet.visible != SheetVisibleEnum.Visible) for sheet in sheets]
    (folder / "sheets.json").write_text(json.dumps(index), encoding="utf-8")


if __name__ == "__main__":
    export(Path(sys.argv[1]), Path(sys.argv[2]))
