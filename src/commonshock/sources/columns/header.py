"""Finding the table in a file: its sheet, its delimiter and its header row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from commonshock.errors import DataError
from commonshock.names import name_key, suggestion
from commonshock.settings.source import Layout
from commonshock.sources import limits
from commonshock.sources.files.records import Record, read_records
from commonshock.sources.files.sheet import Sheet
from commonshock.sources.messages import quoted, quoted_list

DELIMITERS = (",", ";", "\t", "|", "~", "^")
DEEPEST_HEADER = 200  # the last row in which a header is sought
ROWS_COMPARED = 5  # a row is judged as a header by so many rows under it
LEAST_LIKENESS = 2  # that of two names over rows of the same width
ZERO_WIDTH_SPACE = "\u200b"
SAMPLE_ROWS = 1_000
SAMPLE_CHARACTERS = 2 * limits.MB
NUMBER_OR_DATE = re.compile(r"\W*\d[\d\W]*(e0)?")


@dataclass(frozen=True)
class Header:
    """A row of column names, with the rows around it."""

    sheet: Sheet
    delimiter: str
    top: list[Record]
    """The first rows of the sheet."""
    row: int
    """Counted from 1."""

    @cached_property
    def names(self) -> list[str]:
        return [" ".join(cell.replace(ZERO_WIDTH_SPACE, "").split()) for cell in self.top[self.row - 1]]

    @cached_property
    def sample(self) -> list[Record]:
        """The first rows under the header that fill more than one cell."""
        return [record for record in self.top[self.row :] if _filled_cells(record) > 1]

    @cached_property
    def width(self) -> int:
        """The fields in a sound row. Some systems end just the header, or just the rows, with a delimiter."""
        last_named = max(place for place, name in enumerate(self.names, 1) if name)
        widths = Counter(len(record) for record in self.sample or [self.names])
        [(usual_width, _)] = widths.most_common(1)
        usual_rows = [record for record in self.sample if len(record) == usual_width]
        has_cells_past_header = any(_filled_cells(record[len(self.names) :]) for record in usual_rows)
        if last_named <= usual_width <= limits.COLUMNS and not has_cells_past_header:
            return usual_width
        return len(self.names)

    def position(self, name: str) -> int:
        """The place of a column, counted from 0."""
        places = [place for place, known in enumerate(self.names) if name_key(known) == name_key(name)]
        if len(places) > 1:
            raise DataError(
                f"row {self.row} has {len(places)} columns named {quoted(name)}.\nRename all but the one to be read."
            )
        return places[0]

    def missing(self, names: Sequence[str]) -> list[str]:
        """Those of the `names` that are not columns here."""
        known = set(map(name_key, self.names))
        return [name for name in names if name_key(name) not in known]


class HeaderScore(NamedTuple):
    """How good a header a row would make. Scores compare by the first field, and then by the second."""

    wanted_names: int
    likeness: float


def find_header(sheets: Sequence[Sheet], layout: Layout, names: Sequence[str]) -> Header:
    """The first row that has all the `names`, in the one sheet that has such a row."""
    headers = candidate_headers(sheets, layout, names)
    complete = [header for header in headers if not header.missing(names)]
    if not complete:
        raise _missing_column(nearest_header(headers, names), names)
    with_rows = [header for header in complete if _has_rows(header, len(names))]
    if len(with_rows) > 1:
        raise DataError(
            f"several sheets have the columns: {quoted_list(header.sheet.name or '' for header in with_rows)}.\n"
            "Name one with `sheet`. To read more than one, give each a source of its own."
        )
    return with_rows[0] if with_rows else complete[0]


def nearest_header(headers: Sequence[Header], names: Sequence[str]) -> Header:
    """The one that lacks the fewest of the `names`."""
    return min(headers, key=lambda header: len(header.missing(names)))


def _has_rows(header: Header, wanted_columns: int) -> bool:
    """Rows of one cell are remarks, unless one column is all that is wanted."""
    if wanted_columns > 1:
        return bool(header.sample)
    return len(header.top) > header.row


def candidate_headers(sheets: Sequence[Sheet], layout: Layout, names: Sequence[str] = ()) -> list[Header]:
    """The likeliest header of each sheet that may be read. There is at least one."""
    likeliest = [_likeliest_header(sheet, layout, names) for sheet in _eligible(sheets, layout.sheet)]
    headers = [header for header in likeliest if header]
    if not headers:
        raise DataError("the file is empty.\nExport it again, or take it out of the folder.")
    return headers


def _eligible(sheets: Sequence[Sheet], stated: str | None) -> Sequence[Sheet]:
    """The stated sheet; or else the visible ones; or else all."""
    names = [sheet.name for sheet in sheets if sheet.name]
    if not stated or not names:
        return [sheet for sheet in sheets if not (sheet.export and sheet.export.hidden)] or sheets
    if chosen := [sheet for sheet in sheets if name_key(sheet.name or "") == name_key(stated)]:
        return chosen
    raise DataError(
        f"there is no sheet {quoted(stated)}.{suggestion(stated, names)}\nSet `sheet` to one of {quoted_list(names)}."
    )


def _likeliest_header(sheet: Sheet, layout: Layout, names: Sequence[str]) -> Header | None:
    """The first row with all the `names` under some delimiter, or else the row with the best score."""
    wanted = set(map(name_key, names))
    best = None
    best_score = HeaderScore(0, 0.0)
    first_error = None
    for delimiter in _delimiters(sheet, layout):
        top, error = _first_rows(sheet, delimiter)
        first_error = first_error or error
        for row, record in enumerate(top[:DEEPEST_HEADER], 1):
            if not _filled_cells(record):
                continue
            header = Header(sheet, delimiter, top, row)
            found = wanted.intersection(map(name_key, header.names))
            if wanted and found == wanted:
                return _within_limit(header)
            score = HeaderScore(len(found), _likeness(header))
            has_text = any(letter.isalnum() for letter in "".join(header.names))
            if has_text and (best is None or score > best_score):
                best = header
                best_score = score
    # Where nothing looks like a header, what stopped the reading says more than a missing column would.
    if first_error and best_score < HeaderScore(0, LEAST_LIKENESS):
        raise first_error
    return _within_limit(best) if best else None


def _delimiters(sheet: Sheet, layout: Layout) -> Sequence[str]:
    if sheet.export:
        return (",",)
    return (layout.delimiter,) if layout.delimiter else DELIMITERS


def _likeness(header: Header) -> float:
    """A header has many cells, all different and none a number, and the rows below are about as wide."""
    words = {name for name in header.names if name and not NUMBER_OR_DATE.fullmatch(name)}
    numbers = [name for name in header.names if NUMBER_OR_DATE.fullmatch(name)]
    likeness = len(words) - len(numbers)
    below = header.top[header.row : header.row + ROWS_COMPARED]
    fits_rows_below = not below or any(abs(len(record) - len(header.names)) <= 1 for record in below)
    return likeness if fits_rows_below else likeness / 2


def _first_rows(sheet: Sheet, delimiter: str) -> tuple[list[Record], DataError | None]:
    """The first rows, as far as they can be read with this delimiter, and what stopped them."""
    top: list[Record] = []
    size = 0
    try:
        for record in read_records(sheet.text.path, delimiter):
            top.append(record)
            size += len(record) + sum(map(len, record))
            if len(top) == SAMPLE_ROWS or size > SAMPLE_CHARACTERS:
                break
    except DataError as error:
        return top, error
    return top, None


def _filled_cells(record: Record) -> int:
    return sum(1 for cell in record if cell.strip())


def _within_limit(header: Header) -> Header:
    if len(header.names) > limits.COLUMNS:
        raise DataError(
            f"row {header.row} has {len(header.names):,} columns, past the limit of {limits.COLUMNS:,}.\n"
            "Export fewer columns."
        )
    return header


def _missing_column(header: Header, names: Sequence[str]) -> DataError:
    name = header.missing(names)[0]
    wanted = set(map(name_key, names))
    known = [column for column in header.names if column]
    unused = [column for column in known if column.isprintable() and name_key(column) not in wanted]
    where = f"Row {header.row}"
    if header.sheet.name:
        where += f" of sheet {quoted(header.sheet.name)}"
    advice = "Correct the name in the configuration"
    if len(known) == 1 and not header.sheet.export:
        advice += ", or state the `delimiter`"
    elif header.sheet.text.assumed:
        advice += ", or state the `encoding`"
    return DataError(
        f"there is no column {quoted(name)}.{suggestion(name, unused)}\n{where} has {quoted_list(known)}. {advice}."
    )
