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

# The parser shows both of these as empty, which would turn a broken amount into a blank one.
ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
UNCALCULATED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>()'
)


def cell_text(value: object) -> str:
    """A cell's value. A fraction gets an exponent, which marks its point as a point under any `decimal`."""
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e18:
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
            while block := part.read(2**22):
                block = overlap + block
                overlap = block[-(2**14) :]
                if b't="e"' not in block and b"<f" not in block:
                    continue
                for letters, row, text in ERROR_CELL.findall(block) + UNCALCULATED_CELL.findall(block):
                    column = sum((code - ord("@")) * 26**place for place, code in enumerate(letters[::-1]))
                    found[int(row) - 1][column - 1] = text.decode() or "#UNCALCULATED"
    return found


def _sheet_part(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(entry for entry in sheets if entry.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def export_sheet(workbook: CalamineWorkbook, path: Path, name: str, target: Path) -> None:
    sheet = workbook.get_sheet_by_name(name)
    broken = broken_cells(path, name)
    width = max([sheet.width, *(column + 1 for row in broken.values() for column in row)])
    with target.open("w", encoding="utf-8", newline="") as file:
        if sheet.start is None or sheet.end is None:
            return
        width = max(width, sheet.end[1] + 1)
        writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for number, values in enumerate(sheet.iter_rows()):
            # Rows come from the top of the sheet, but cells only from its first used column.
            cells = [""] * sheet.start[1] + [cell_text(value) for value in values]
            cells += [""] * (width - len(cells))
            for column, text in broken.get(number, {}).items():
                cells[column] = text
            writer.writerow(cells)


def export(path: Path, folder: Path) -> None:
    with path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    for number, sheet in enumerate(sheets):
        export_sheet(workbook, path, sheet.name, folder / f"sheet{number}")
    index = [(sheet.name, sheet.visible != SheetVisibleEnum.Visible) for sheet in sheets]
    (folder / "sheets.json").write_text(json.dumps(index), encoding="utf-8")


if __name__ == "__main__":
    export(Path(sys.argv[1]), Path(sys.argv[2]))
