"""Telling the two rows of a header from a title above it and from the data under it."""

import re
from collections.abc import Sequence

from commonshock.names import name_key
from commonshock.sources.files.records import Record
from commonshock.sources.files.sheet import MergedCell

ZERO_WIDTH_SPACE = "\u200b"
NUMBER_OR_DATE = re.compile(r"\W*\d[\d\W]*(e0)?")
YEAR = re.compile(r"(19|20)\d\d")
UNNAMED = re.compile(r"Unnamed: \d+_level_\d+")  # what pandas writes for a blank in a header of two rows
UNIT = re.compile(r"[(\[].*[)\]]|in \S+|[A-Z]{3}|[$€£¥]")
NO_VALUE = re.compile(r"#.*|n/?a|null|nan|none|\W+", re.IGNORECASE)
# A row of so many words, with no blank among them, is a second set of names. A shorter one may be a faulty claim.
FEWEST_NAMES_IN_A_FULL_ROW = 3
ROWS_COMPARED = 5


def cleaned(record: Sequence[str]) -> list[str]:
    names = [" ".join(cell.replace(ZERO_WIDTH_SPACE, "").split()) for cell in record]
    return ["" if UNNAMED.fullmatch(name) else name for name in names]


def filled_cells(record: Sequence[str]) -> int:
    return sum(1 for cell in record if cell.strip())


def has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def is_upper_row(upper: Record, lower: Record) -> bool:
    """Whether a row can hold the headings of the one under it. A title has only its first cell."""
    names = cleaned(upper)
    if not any(names[1:]) or abs(len(upper) - len(lower)) > len(lower) // 2:
        return False
    if any(NUMBER_OR_DATE.fullmatch(name) and not YEAR.fullmatch(name) for name in names):
        return False
    return not any(name.endswith(":") for name in names)  # as in "Client:", "Acme"


def goes_on_below(top: Sequence[Record], row: int) -> bool:
    """Whether the row after this one, counted from 1, is the header's second and no data."""
    if row + 1 >= len(top) or not is_upper_row(top[row - 1], top[row]):
        return False
    pairs = list(zip(cleaned(top[row - 1]) + [""] * len(top[row]), cleaned(top[row]), strict=False))
    parts = [part for _, part in pairs if part]
    if not parts or any(NO_VALUE.fullmatch(part) and not UNIT.fullmatch(part) for part in parts):
        return False
    if all(name_key(heading) == name_key(part) for heading, part in pairs):
        return False  # the same header again
    below = top[row + 1 : row + 1 + ROWS_COMPARED]
    over_numbers = [
        part
        for place, (_, part) in enumerate(pairs)
        if part and any(has_digit(record[place]) for record in below if place < len(record))
    ]
    if not over_numbers:
        return False

    headings = [heading for heading, part in pairs if part]
    has_parts = len(parts) > 1 and ("" in headings or len(set(headings)) < len(headings))
    if not any(map(has_digit, parts)):
        is_full = len(set(parts)) == filled_cells(top[row - 1]) >= FEWEST_NAMES_IN_A_FULL_ROW
        return has_parts or is_full or all(map(UNIT.fullmatch, parts))
    # Parts such as 2019 or Q1 look like data, but for the blanks under the other columns.
    has_blanks_under_names = any(heading and not part for heading, part in pairs)
    are_names = all(YEAR.fullmatch(part) or not NUMBER_OR_DATE.fullmatch(part) for part in parts)
    spans_from_a_heading = bool(headings[0]) and headings.count("") >= len(headings) / 2
    return has_blanks_under_names and are_names and spans_from_a_heading


def headings_over(upper: Sequence[str], lower: Sequence[str], merged: Sequence[MergedCell]) -> list[str]:
    """For each column of the lower row, its heading.

    A merged cell shows how far a heading reaches. Without any, it reaches over the blanks with names under them.
    """
    headings = [*upper, *[""] * (len(lower) - len(upper))]
    across = [cell for cell in merged if cell.left < cell.right and cell.left < len(headings)]
    for cell in across:
        for place in range(cell.left, min(cell.right + 1, len(headings))):
            headings[place] = headings[cell.left]
    if not across:
        for place in range(1, len(headings)):
            if not headings[place] and lower[place] and lower[place - 1]:
                headings[place] = headings[place - 1]
    return headings
