"""Signs that a file is not one whole table: cut off, pasted together, or with rows hidden in a cell."""

import re
from collections.abc import Sequence

import duckdb

from commonshock.errors import DataError
from commonshock.names import name_key
from commonshock.sources.columns.header import Header
from commonshock.sources.files.text import last_bytes
from commonshock.sql import statement

FULL_SHEETS = (2**16, 2**20)  # the rows of an xls sheet and of an xlsx sheet
CENTS = re.compile(r"\d[.,]\d\d$")


def check_shape(con: duckdb.DuckDBPyConnection, header: Header, names: Sequence[str], rows: int) -> list[str]:
    """Refuse what is certain, and warn of what is likely. `rows` counts from the top of the sheet."""
    warnings = _rows_above(header)
    if not header.sheet.text.ends_with_line_end:
        _refuse_short_end(con, header, rows)
        warnings += _clipped_end(header, rows)
    _refuse_second_header(con, header, names)
    if rows < header.sheet.text.lines and not header.sheet.export:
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
    others = [record[-1] for record in header.sample[:-1]]
    end = last_bytes(header.sheet.text.path, 8).decode(errors="ignore")
    if len(others) >= 5 and all(map(CENTS.search, others)) and not CENTS.search(end.rstrip('"')):
        return [f"Row {rows} has no line end and stops short of its last number's cents. It may be cut off."]
    return []


def _refuse_second_header(con: duckdb.DuckDBPyConnection, header: Header, names: Sequence[str]) -> None:
    """Exports pasted together are sound only while the wanted columns keep their places."""
    wanted = {name_key(name): header.position(name) for name in names}
    word = max(header.names[header.position(names[0])].split(), key=len)
    for row, cells in con.execute(statement("sources/later_headers"), {"word": word}).fetchall():
        keys = [name_key(cell.replace("\ufeff", "")) for cell in cells]
        moved = any(keys[place : place + 1] != [key] for key, place in wanted.items())
        if moved and set(wanted) <= set(keys):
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
    def digits(record: Sequence[str]) -> list[bool]:
        return [any(map(str.isdigit, cell)) for cell in record]

    shapes = [shape for shape in map(digits, header.sample[:20]) if sum(shape) > 1]
    above = [row for row, record in enumerate(header.top[: header.row - 1], 1) if digits(record) in shapes]
    return [f"Row {row} looks like data, but is above the header and was not read." for row in above[:1]]
