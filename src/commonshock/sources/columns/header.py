"""Finding the table in a file: its sheet, its delimiter and its header row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from commonshock.errors import DataError
from commonshock.names import name_key, suggestion
from commonshock.settings.source import Layout
from commonshock.sources import limits
from commonshock.sources.files.records import Record, read_records
from commonshock.sources.files.sheet import Sheet
from commonshock.sources.messages import listed, quoted

DELIMITERS = (",", ";", "\t", "|", "~", "^")
DEEPEST_HEADER = 200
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
        return [" ".join(cell.replace("\u200b", "").split()) for cell in self.top[self.row - 1]]

    @cached_property
    def sample(self) -> list[Record]:
        """The first rows under the header that fill more than one cell."""
        return [record for record in self.top[self.row :] if _filled(record) > 1]

    @cached_property
    def width(self) -> int:
        """The fields in a sound row. Some systems end just the header, or just the rows, with a delimiter."""
        named = max(place for place, name in enumerate(self.names, 1) if name)
        [(usual, _)] = Counter(map(len, self.sample or [self.names])).most_common(1)
        spills = any(_filled(record[len(self.names) :]) for record in self.sample if len(record) == usual)
        return usual if named <= usual <= limits.COLUMNS and not spills else len(self.names)

    def position(self, name: str) -> int:
        """The place of a column, counted from 0."""
        places = [place for place, known in enumerate(self.names) if name_key(known) == name_key(name)]
        if len(places) > 1:
            raise DataError(
                f"row {self.row} has {len(places)} columns named {quoted(name)}.\nRename all but the one to be read."
            )
        return places[0]

    def missing(self, names: Sequence[str]) -> list[str]:
        known = set(map(name_key, self.names))
        return [name for name in names if name_key(name) not in known]


def find_header(sheets: Sequence[Sheet], layout: Layout, names: Sequence[str]) -> Header:
    """The first row that has all the `names`, in the one sheet that has such a row."""
    headers = candidate_headers(sheets, layout, names)
    complete = [header for header in headers if not header.missing(names)]
    if not complete:
        raise _missing_column(min(headers, key=lambda header: len(header.missing(names))), names)
    # Rows of one cell are remarks, unless one column is all that is wanted.
    complete = [each for each in complete if (each.sample if len(names) > 1 else each.top[each.row :])] or complete[:1]
    if len(complete) > 1:
        raise DataError(
            f"several sheets have the columns: {listed(header.sheet.name or '' for header in complete)}.\n"
            "Name one with `sheet`. To read more than one, give each a source of its own."
        )
    return complete[0]


def candidate_headers(sheets: Sequence[Sheet], layout: Layout, names: Sequence[str] = ()) -> list[Header]:
    """The likeliest header of each sheet that may be read. There is at least one."""
    headers = [header for sheet in _eligible(sheets, layout.sheet) if (header := _best(sheet, layout, names))]
    if not headers:
        raise DataError("the file is empty.\nExport it again, or take it out of the folder.")
    return headers


def _eligible(sheets: Sequence[Sheet], stated: str | None) -> Sequence[Sheet]:
    names = [sheet.name for sheet in sheets if sheet.name]
    if not stated or not names:
        return [sheet for sheet in sheets if not (sheet.export and sheet.export.hidden)] or sheets
    if chosen := [sheet for sheet in sheets if name_key(sheet.name or "") == name_key(stated)]:
        return chosen
    raise DataError(
        f"there is no sheet {quoted(stated)}.{suggestion(stated, names)}\nSet `sheet` to one of {listed(names)}."
    )


def _best(sheet: Sheet, layout: Layout, names: Sequence[str]) -> Header | None:
    delimiters = (",",) if sheet.export else (layout.delimiter,) if layout.delimiter else DELIMITERS
    wanted = set(map(name_key, names))
    best, best_score, failure = None, (0, 0.0), None
    for delimiter in delimiters:
        top, error = _top(sheet, delimiter)
        failure = failure or error
        for row, record in enumerate(top[:DEEPEST_HEADER], 1):
            if not _filled(record):
                continue
            header = Header(sheet, delimiter, top, row)
            found = len(wanted.intersection(map(name_key, header.names)))
            if wanted and found == len(wanted):
                return _within_limit(header)
            score = (found, _likeness(header))
            if any(map(str.isalnum, "".join(header.names))) and (best is None or score > best_score):
                best, best_score = header, score
    if failure and best_score < (0, 2):
        raise failure
    return best and _within_limit(best)


def _likeness(header: Header) -> float:
    """A header has many cells, all different and none a number, and the rows below are about as wide."""
    words = {name for name in header.names if name and not NUMBER_OR_DATE.fullmatch(name)}
    numbers = sum(bool(NUMBER_OR_DATE.fullmatch(name)) for name in header.names)
    below = header.top[header.row : header.row + 5]
    fits = not below or any(abs(len(record) - len(header.names)) <= 1 for record in below)
    return (len(words) - numbers) * (1 if fits else 0.5)


def _top(sheet: Sheet, delimiter: str) -> tuple[list[Record], DataError | None]:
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


def _filled(record: Record) -> int:
    return sum(bool(cell.strip()) for cell in record)


def _within_limit(header: Header) -> Header:
    if len(header.names) > limits.COLUMNS:
        raise DataError(
            f"row {header.row} has {len(header.names):,} columns, past the limit of {limits.COLUMNS:,}.\n"
            "Export fewer columns."
        )
    return header


def _missing_column(header: Header, names: Sequence[str]) -> DataError:
    name = header.missing(names)[0]
    known = [known for known in header.names if known]
    unused = [known for known in known if known.isprintable() and name_key(known) not in map(name_key, names)]
    where = f"Row {header.row}" + (f" of sheet {quoted(header.sheet.name)}" if header.sheet.name else "")
    advice = "Correct the name in the configuration"
    if len(known) == 1 and not header.sheet.export:
        advice += ", or state the `delimiter`"
    elif header.sheet.text.assumed:
        advice += ", or state the `encoding`"
    return DataError(
        f"there is no column {quoted(name)}.{suggestion(name, unused)}\n{where} has {listed(known)}. {advice}."
    )
