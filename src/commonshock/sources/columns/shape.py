"""Signs that a file is not one whole table: cut off, pasted together, or with rows hidden in a cell."""

import re
from collections.abc import Sequence

import duckdb

from commonshock.errors import DataError
from commonshock.names import name_key
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.header_rows import has_digit
from commonshock.sources.files.text import last_bytes
from commonshock.sql import statement

FULL_SHEETS = (2**16, 2**20)  # the rows of an xls sheet and of an xlsx sheet
CENTS = re.compile(r"\d[.,]\d\d$")
FEWEST_ROWS_WITH_CENTS = 5  # to show that a column always has them
END_BYTES = 8  # enough to hold a number's cents and a closing quotation mark
ROWS_COMPARED = 20  # a row above the header is compared with so many under it
BYTE_ORDER_MARK = "\ufeff"  # a pasted file may bring its own


def check_shape(con: duckdb.DuckDBPyConnection, header: Header, names: Sequence[str], rows: int) -> list[str]:
    """Refuse what is certain, and warn of what is likely. `rows` counts from the top of the sheet."""
    warnings = _rows_above(header)
    if not header.sheet.text.ends_with_line_end:
        _refuse_short_end(con, header, rows)
        warnings += _clipped_end(header, rows)
    _refuse_second_header(con, header, names)
    has_rows_of_several_lines = rows < header.sheet.text.lines
    if has_rows_of_several_lines and not header.sheet.export:
        warnings += _swallowed_rows(con, header)
    if rows in FULL_SHEETS:
        warnings.append(f"The file has {rows:,} rows, just what fills a sheet. Excel may have dropped the rest.")
    return warnings


def _refuse_short_end(con: duckdb.DuckDBPyConnection, header: Header, rows: int) -> None:
    if con.execute(statement("sources/cut_off"), {"last_row": rows, "width": header.width}).fetchall():
        raise DataError(
            f"the file ends in the middle of row {rows}, so it is cut off.\n"
            "Fetch or export it again. If that row is only a remark, delete it."
        )


def _clipped_end(header: Header, rows: int) -> list[str]:
    """A cut inside the last field leaves the row its width, but may leave a number without its cents."""
    last_fields = [record[-1] for record in header.sample[:-1]]
    always_has_cents = len(last_fields) >= FEWEST_ROWS_WITH_CENTS and all(map(CENTS.search, last_fields))
    end_of_file = last_bytes(header.sheet.text.path, END_BYTES).decode(errors="ignore").rstrip('"')
    if always_has_cents and not CENTS.search(end_of_file):
        return [f"Row {rows} has no line end and stops short of its last number's cents. It may be cut off."]
    return []


def _refuse_second_header(con: duckdb.DuckDBPyConnection, header: Header, names: Sequence[str]) -> None:
    """Exports pasted together are sound only while the wanted columns keep their places."""
    wanted = {name_key(name): header.position(name) for name in names}
    first_name = header.names[header.position(names[0])]
    word = max(first_name.split(), key=len)
    for row, cells in con.execute(statement("sources/later_headers"), {"word": word}).fetchall():
        keys = [name_key(cell.replace(BYTE_ORDER_MARK, "")) for cell in cells]
        is_header = set(wanted) <= set(keys)
        keeps_places = all(place < len(keys) and keys[place] == key for key, place in wanted.items())
        if is_header and not keeps_places:
            raise DataError(
                f"row {row} is a second header, with the columns in another order.\n"
                "Deliver each table as a file of its own."
            )


def _swallowed_rows(con: duckdb.DuckDBPyConnection, header: Header) -> list[str]:
    """Two stray quotation marks, such as ditto marks, make one valid cell of the rows between them."""
    options = {"delimiter": header.delimiter, "width": header.width}
    return [
        f"Row {row} has a quoted cell that runs over several lines and looks like further rows. "
        "If a quotation mark there is stray, those rows were not read."
        for (row,) in con.execute(statement("sources/swallowed_rows"), options).fetchall()
    ]


def _rows_above(header: Header) -> list[str]:
    """A row above the header looks like data if it has digits in the same cells, two or more, as a row below."""
    below = [_cells_with_digits(record) for record in header.sample[:ROWS_COMPARED]]
    data_patterns = [pattern for pattern in below if pattern.count(True) > 1]
    for row, record in enumerate(header.top[: max(header.row - 1, 0)], 1):
        if _cells_with_digits(record) in data_patterns:
            return [f"Row {row} looks like data, but is above the header and was not read."]
    return []


def _cells_with_digits(record: Sequence[str]) -> list[bool]:
    return list(map(has_digit, record))
