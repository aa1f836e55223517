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
    """Whether the row after this one, counted from 1, is the header's second and no data. These three are:

    Id, Incurred,     ,          Claim, Loss, Total          Date, Amount
    # , Loss    , ALAE, 100%     No   , Date, Cost               , (EUR)
    """
    if row + 1 >= len(top) or not is_upper_row(top[row - 1], top[row]):
        return False
    parts = cleaned(top[row])
    headings = (cleaned(top[row - 1]) + [""] * len(parts))[: len(parts)]
    if list(map(name_key, headings)) == list(map(name_key, parts)):
        return False  # the same header again
    below = top[row + 1 : row + 1 + ROWS_COMPARED]
    columns_below = [[record[place] for record in below if place < len(record)] for place in range(len(parts))]
    names_numbers = [_names_numbers(part, cells) for part, cells in zip(parts, columns_below, strict=True)]

    spans_parts = any(
        headings[place] in ("", headings[place - 1]) and names_numbers[place] and names_numbers[place - 1]
        for place in range(1, len(parts))
    )
    filled = list(filter(None, parts))
    if spans_parts or not any(names_numbers):
        return spans_parts
    are_words = not any(has_digit(part) or NO_VALUE.fullmatch(part) for part in filled)
    has_a_part_without_a_heading = len(filled) > 1 and any(
        part and not heading for heading, part in zip(headings, parts, strict=True)
    )
    is_full = len(set(filled)) == filled_cells(top[row - 1]) >= FEWEST_NAMES_IN_A_FULL_ROW
    return (are_words and (has_a_part_without_a_heading or is_full)) or all(map(UNIT.fullmatch, filled))


def _names_numbers(part: str, cells_below: Sequence[str]) -> bool:
    """Whether a cell stands over numbers and is not written as they are: "Total" or "Section 1", but not "EUR 5"."""
    numbers = list(filter(has_digit, cells_below))
    if not (part and numbers) or (NO_VALUE.fullmatch(part) and not UNIT.fullmatch(part) and part != "%"):
        return False
    if YEAR.fullmatch(part):
        return not any(YEAR.fullmatch(cell.strip()) for cell in numbers)
    words = _words_in(part)
    return bool(words) and words not in map(_words_in, numbers)


def _words_in(cell: str) -> str:
    return re.sub(r"[^\w%$€£¥]|[\d_]", "", cell.removesuffix("e0"))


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
