"""Delimited text row by row: for the top of every file, and for files that DuckDB turns down."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from commonshock.errors import DataError
from commonshock.sources import limits
from commonshock.sources.files.text import row_too_long

Record = list[str]


def read_records(path: Path, delimiter: str) -> Iterator[Record]:
    """The rows of plain text. A stray quotation mark is forgiven only if its harm ends with its line."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.ROW_BYTES))
    row = 1
    row_bytes = 0
    row_lines: list[str] = []

    def lines() -> Iterator[str]:
        nonlocal row_bytes
        with path.open(encoding="utf-8-sig") as file:
            for line in file:
                row_bytes += len(line.encode())
                if row_bytes >= limits.ROW_BYTES:
                    raise row_too_long(row)
                row_lines.append(line)
                yield line

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        try:
            record = next(reader, None)
        except csv.Error:
            record = _forgive_quotes(row_lines, delimiter, row)
        if record is None:
            return
        yield record
        row += 1
        row_bytes = 0
        row_lines.clear()


def repair(path: Path, target: Path, delimiter: str, most_fields: int) -> int:
    """Write the rows again with regular quoting, and count them. Surplus fields are joined into one."""
    rows = 0
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        for record in read_records(path, delimiter):
            if len(record) > most_fields:
                record[most_fields - 1 :] = [" ".join(record[most_fields - 1 :])]
            writer.writerow(record or [""])
            rows += 1
    return rows


def _forgive_quotes(lines: list[str], delimiter: str, row: int) -> Record:
    """A row that breaks the rules of quoting, read by looser ones if it is a single line. Any other is refused."""
    if len(lines) == 1:
        if '\\"' in lines[0]:  # some systems escape a quotation mark with a backslash
            with suppress(csv.Error):
                return next(csv.reader(lines, delimiter=delimiter, escapechar="\\", strict=True))
        # A second line stays a row of its own only if the first closes its quotes.
        records = list(csv.reader([lines[0], "next"], delimiter=delimiter, skipinitialspace=True))
        if len(records) == 2:
            return records[0]
    raise DataError(
        f"row {row} opens a quotation mark that is not closed, so the file is cut off or misquoted.\n"
        "Export it again, or correct that row."
    )
