"""A workbook's merged cells, as the plain cells that its reader sees."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from commonshock.sources.columns.header import Header
from commonshock.sources.files.records import read_records
from commonshock.sources.files.sheet import MergedCell
from commonshock.sources.files.text import plain_text

# Put in the lower rows of a merged amount. `extract_is_merged`, in sql/sources/text_macros.sql, knows it.
MERGED_ABOVE = "(merged above)"


def unmerged(header: Header, names: Sequence[str], amounts: Sequence[str], folder: Path) -> Header:
    """The header, over a copy of its sheet in which the columns `names` have what their merged cells show.

    A date, an id or any other text belongs to each row that it spans. One of the `amounts` counts once, in its first.
    """
    places = set(map(header.position, names))
    amount_places = set(map(header.position, amounts))
    starting_in: dict[int, list[tuple[MergedCell, int]]] = defaultdict(list)
    for cell in header.sheet.merged_cells:
        place = _column_of(cell, places, amount_places)
        if cell.top >= header.row and place is not None:
            starting_in[cell.top].append((cell, place))
    if not starting_in:
        return header

    target = folder / "unmerged"
    reaching_down: dict[int, tuple[int, str]] = {}  # by column: the last row of its merged cell, and the text for it
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for row, record in enumerate(read_records(header.sheet.text.path, header.delimiter)):
            for place, (bottom, text) in reaching_down.items():
                if row <= bottom:
                    record[place] = text
            for cell, place in starting_in.get(row, ()):
                text = record[cell.left]
                record[cell.left] = ""
                record[place] = text
                reaching_down[place] = (cell.bottom, MERGED_ABOVE if text and place in amount_places else text)
            writer.writerow(record)
    return replace(header, sheet=replace(header.sheet, text=plain_text(target, folder / "unmerged.plain", "utf-8")))


def _column_of(cell: MergedCell, places: set[int], amount_places: set[int]) -> int | None:
    """The wanted column to which a merged cell's value belongs. A banner across unlike ones belongs to none of them."""
    covered = sorted(place for place in places if cell.left <= place <= cell.right)
    if covered and (len(covered) == 1 or covered[0] == cell.left or amount_places.issuperset(covered)):
        return covered[0]
    return None
