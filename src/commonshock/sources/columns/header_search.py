"""Finding the tables in a file: their sheets, their delimiter and their header rows."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from commonshock.errors import DataError
from commonshock.names import name_key, suggestion
from commonshock.settings.source import EVERY_SHEET, Layout
from commonshock.sources import limits
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.header_rows import NUMBER_OR_DATE, filled_cells, goes_on_below, has_digit
from commonshock.sources.files.records import Record, read_records
from commonshock.sources.files.sheet import Sheet
from commonshock.sources.messages import quoted, quoted_list

DELIMITERS = (",", ";", "\t", "|", "~", "^")
DEEPEST_HEADER = 200  # the last row in which a header is sought
ROWS_COMPARED = 5  # a row is judged as a header by so many rows under it
LEAST_LIKENESS = 2  # that of two names over rows of the same width
SAMPLE_ROWS = 1_000
SAMPLE_CHARACTERS = 2 * limits.MB


class HeaderScore(NamedTuple):
    """How good a header a row would make. Scores compare by the first field, and then by the second."""

    wanted_names: int
    likeness: float


def find_header(sheets: Sequence[Sheet], layout: Layout, names: Sequence[str]) -> Header:
    """The first row that has all the `names`, in the one sheet that has such a row."""
    header, *others = find_headers(sheets, layout, names, remedy="Name one with `sheet`.")
    if others:
        raise DataError(f'several sheets have the columns.\nName one with `sheet`, in place of "{EVERY_SHEET}".')
    return header


def find_headers(sheets: Sequence[Sheet], layout: Layout, names: Sequence[str], remedy: str) -> list[Header]:
    """The header of each sheet that is to be read. `remedy` is for several that fit, where none is stated."""
    headers = candidate_headers(sheets, layout, names)
    complete = [header for header in headers if not header.missing(names)]
    if not complete or (_listed_sheets(layout) and len(complete) < len(headers)):
        incomplete = [header for header in headers if header.missing(names)]
        raise _missing_column(nearest_header(incomplete, names), names)
    with_rows = [header for header in complete if _has_rows(header, len(names))]
    if len(with_rows) > 1 and not layout.sheets:
        sheet_names = quoted_list(header.sheet.name or "" for header in with_rows)
        raise DataError(f"several sheets have the columns: {sheet_names}.\n{remedy}")
    return with_rows or complete[:1]


def like_sheets(sheets: Sequence[Sheet], read: Sequence[Header], layout: Layout, names: Sequence[str]) -> list[str]:
    """The visible sheets that are not read, and have rows under all the `names`, or all but one of several."""
    names_read = {header.sheet.name for header in read}
    others = [sheet for sheet in sheets if sheet.name not in names_read and not sheet.is_hidden]
    most_missing = 1 if len(names) > 2 else 0
    headers = filter(None, (_likeliest_header(sheet, layout, names) for sheet in others))
    return [each.sheet.name or "" for each in headers if len(each.missing(names)) <= most_missing and each.sample]


def nearest_header(headers: Sequence[Header], names: Sequence[str]) -> Header:
    """The one that lacks the fewest of the `names`."""
    return min(headers, key=lambda header: len(header.missing(names)))


def candidate_headers(sheets: Sequence[Sheet], layout: Layout, names: Sequence[str] = ()) -> list[Header]:
    """The likeliest header of each sheet that may be read. There is at least one."""
    likeliest = [_likeliest_header(sheet, layout, names) for sheet in _eligible(sheets, layout)]
    headers = [header for header in likeliest if header]
    if not headers:
        raise DataError("the file is empty.\nExport it again, or take it out of the folder.")
    return headers


def headless(sheet: Sheet, layout: Layout) -> Header | None:
    """The sheet's first row, if it is data: it has numbers, and digits in the same cells as a row under it."""
    headers = [Header(sheet, each, _first_rows(sheet, each)[0], 1) for each in _delimiters(sheet, layout)]
    # A decimal comma splits no more cells than the delimiter does, so the comma loses a tie.
    first = max(reversed(headers), key=lambda header: _usual_width(header.top))
    if not first.top:
        return None
    pattern = list(map(has_digit, first.names))
    has_numbers = pattern.count(True) > 1 and any(map(NUMBER_OR_DATE.fullmatch, first.names))
    is_like_the_rest = any(list(map(has_digit, record)) == pattern for record in first.sample)
    return first if has_numbers and is_like_the_rest else None


def _has_rows(header: Header, wanted_columns: int) -> bool:
    """Rows of one cell are remarks, unless one column is all that is wanted."""
    if wanted_columns > 1:
        return bool(header.sample)
    return len(header.top) > header.row


def _listed_sheets(layout: Layout) -> tuple[str, ...]:
    return () if EVERY_SHEET in layout.sheets else layout.sheets


def _eligible(sheets: Sequence[Sheet], layout: Layout) -> Sequence[Sheet]:
    """The stated sheets; or else the visible ones; or else all."""
    by_key = {name_key(sheet.name): sheet for sheet in sheets if sheet.name}
    if not (_listed_sheets(layout) and by_key):
        return [sheet for sheet in sheets if not sheet.is_hidden] or sheets
    names = [sheet.name or "" for sheet in sheets]
    for stated in layout.sheets:
        if name_key(stated) not in by_key:
            raise DataError(
                f"there is no sheet {quoted(stated)}.{suggestion(stated, names)}\n"
                f"Set `sheet` to one of {quoted_list(names)}."
            )
    return [by_key[name_key(stated)] for stated in layout.sheets]


def _likeliest_header(sheet: Sheet, layout: Layout, names: Sequence[str]) -> Header | None:
    """The first row with all the `names` under some delimiter, or else the row with the best score."""
    if layout.columns:
        return _stated_header(sheet, layout, layout.columns)
    best = None
    best_score = HeaderScore(0, -limits.COLUMNS)
    first_error = None
    for delimiter in _delimiters(sheet, layout):
        top, error = _first_rows(sheet, delimiter)
        first_error = first_error or error
        for row, record in enumerate(top[:DEEPEST_HEADER], 1):
            if not filled_cells(record):
                continue
            header = Header(sheet, delimiter, top, row)
            found = len(names) - len(header.missing(names))
            score = HeaderScore(found, _likeness(header))
            has_text = any(letter.isalnum() for letter in "".join(header.names))
            if not (has_text and score > best_score) and not (names and found == len(names)):
                continue
            if goes_on_below(top, row):
                both_rows = Header(sheet, delimiter, top, row + 1)
                header = both_rows if len(names) - len(both_rows.missing(names)) >= found else header
            if names and found == len(names):
                return _within_limit(header)
            best = header
            best_score = score
    # Where nothing looks like a header, what stopped the reading says more than a missing column would.
    if first_error and best_score < HeaderScore(0, LEAST_LIKENESS):
        raise first_error
    return _within_limit(best) if best else None


def _stated_header(sheet: Sheet, layout: Layout, columns: tuple[str, ...]) -> Header | None:
    """Under the delimiter that gives most rows a field for each of the `columns`."""
    headers = [Header(sheet, each, _first_rows(sheet, each)[0], 0, columns) for each in _delimiters(sheet, layout)]
    widths = [_usual_width(header.top) for header in headers]
    if not any(widths):
        return None
    for header, width in zip(headers, widths, strict=True):
        if header.width == width:
            return header
    if sheet.name and not _listed_sheets(layout) and max(widths) < 2:
        return None  # a sheet of remarks
    raise DataError(
        f"its rows have {max(widths)} fields, and `columns` names {len(columns)}.\n"
        'Give a name for each field, in order, with "" for one that is not used.'
    )


def _usual_width(top: Sequence[Record]) -> int:
    widths = Counter(len(record) for record in top if filled_cells(record))
    return max(widths, key=lambda width: widths[width], default=0)


def _delimiters(sheet: Sheet, layout: Layout) -> Sequence[str]:
    if sheet.export:
        return (",",)
    return (layout.delimiter,) if layout.delimiter else DELIMITERS


def _likeness(header: Header) -> float:
    """A header has many cells, all different and none a number, and the rows below are about as wide."""
    record = [" ".join(cell.split()) for cell in header.top[header.row - 1]]
    words = {name for name in record if name and not NUMBER_OR_DATE.fullmatch(name)}
    numbers = [name for name in record if NUMBER_OR_DATE.fullmatch(name)]
    likeness = len(words) - len(numbers)
    below = header.top[header.row : header.row + ROWS_COMPARED]
    fits_rows_below = not below or any(abs(len(each) - len(record)) <= 1 for each in below)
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
    missing = f"there is no column {quoted(name)}.{suggestion(name, unused)}"
    if header.stated_names:
        return DataError(f"{missing}\n`columns` has {quoted_list(known)}. Correct the name in the configuration.")
    of_sheet = f" of sheet {quoted(header.sheet.name)}" if header.sheet.name else ""
    if len(header.missing(names)) == len(names) and (first_row := headless(header.sheet, Layout())):
        return DataError(
            f"there is no header row: row 1{of_sheet} is data, {quoted_list(first_row.names)}.\n"
            f"Name its {len(first_row.names)} columns in order, as in columns = [{quoted(name)}, ...], or add a header."
        )
    where = f"Row {header.row}{of_sheet} has"
    if header.has_two_rows:
        where = f"The header has two rows. Joined, rows {header.row - 1} and {header.row}{of_sheet} have"
    advice = "Correct the name in the configuration"
    if len(known) == 1 and not header.sheet.export:
        advice += ", or state the `delimiter`"
    elif header.sheet.text.assumed:
        advice += ", or state the `encoding`"
    return DataError(f"{missing}\n{where} {quoted_list(known)}. {advice}.")
