"""Write `sheet0`, `sheet1` and so on, and `sheets.json`, which describes them."""

import csv
import datetime
import json
import sys
from itertools import chain, repeat
from pathlib import Path
from typing import TYPE_CHECKING

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

# A folder that is run as a script has its own files as modules.
if TYPE_CHECKING:
    from commonshock.sources.files.workbook_script import unseen
else:
    import unseen

LARGEST_WRITTEN_WHOLE = 1e18  # as `limits.AMOUNT`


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


def export_sheet(sheet: CalamineSheet, broken: unseen.BrokenCells, target: Path) -> None:
    """A broken cell may lie outside the range in which calamine found values."""
    with target.open("w", encoding="utf-8", newline="") as file:
        if sheet.start is None or sheet.end is None:
            return
        _, first_column = sheet.start
        last_row, last_column = sheet.end
        width = max([last_column, *chain.from_iterable(broken.values())]) + 1
        rows_beyond = max([last_row, *broken]) - last_row
        writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for number, values in enumerate(chain(sheet.iter_rows(), repeat([], rows_beyond))):
            # Rows come from the top of the sheet, but cells only from its first used column.
            cells = [""] * first_column + [cell_text(value) for value in values]
            cells += [""] * (width - len(cells))
            for column, text in broken.get(number, {}).items():
                cells[column] = text
            writer.writerow(cells)


def export(path: Path, folder: Path) -> None:
    with path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    details = unseen.details_of(path)
    entries = [entry for entry in workbook.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    index = []
    for number, entry in enumerate(entries):
        sheet = workbook.get_sheet_by_name(entry.name)
        export_sheet(sheet, details.broken_cells(entry.name), folder / f"sheet{number}")
        merged_cells = sheet.merged_cell_ranges or details.merged_cells(entry.name)
        index.append(
            {
                "name": entry.name,
                "hidden": entry.visible != SheetVisibleEnum.Visible,
                "merged_cells": [[*top_left, *bottom_right] for top_left, bottom_right in merged_cells],
                "counts_from_1904": details.counts_from_1904,
            }
        )
    (folder / "sheets.json").write_text(json.dumps(index), encoding="utf-8")


if __name__ == "__main__":
    export(Path(sys.argv[1]), Path(sys.argv[2]))
