"""Text in any encoding and with any line ends, as the plain UTF-8 that DuckDB reads line for line."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import AnyStr

import numpy as np

from commonshock.errors import DataError
from commonshock.sources import limits
from commonshock.sources.files import text_encodings
from commonshock.sources.files.containers import first_bytes

BLOCK = limits.MB
START_BYTES = 64 * 1024  # how much of a file is looked at to tell its encoding
ZERO_RUN = "\0" * 64  # a few zeros are noise, but so many in a row are damage
END_OF_FILE = "\x1a"  # mainframes and DOS append it


@dataclass(frozen=True)
class PlainText:
    """A UTF-8 file with one kind of line end, and no empty line, since DuckDB would skip it uncounted."""

    path: Path
    lines: int
    ends_with_line_end: bool
    encoding: str
    """That of the original."""
    assumed: bool
    """Whether letters outside ASCII may have been misread."""


def plain_text(path: Path, target: Path, stated: str | None = None, names: Sequence[str] = ()) -> PlainText:
    """The file itself if it is plain, else a plain copy at `target`. `names` help to tell a code page."""
    start = first_bytes(path, START_BYTES)
    encoding = text_encodings.first_guess(start, stated)
    text_encodings.refuse_binary(start.decode(encoding, "replace"))
    plain_lines = _count_plain_lines(path) if encoding == "utf-8" else None
    if plain_lines is not None:
        return _described(path, plain_lines, encoding, assumed=False)
    try:
        return _described(target, _rewrite(path, target, encoding, "strict"), encoding, assumed=False)
    except UnicodeError as error:
        was_only_default = not stated and encoding == "utf-8"
        if not (was_only_default and isinstance(error, UnicodeDecodeError)):
            raise DataError(
                f"the file is cut off, or is not {encoding} text throughout.\nExport it again, or state its `encoding`."
            ) from error
        encoding = text_encodings.second_guess(start, error.object, names)
    return _described(target, _rewrite(path, target, encoding, "replace"), encoding, assumed=True)


def _described(path: Path, lines: int, encoding: str, *, assumed: bool) -> PlainText:
    if lines > limits.ROWS:
        raise _too_many_rows()
    ends_with_line_end = last_bytes(path, 1) == b"\n"
    return PlainText(path, lines, ends_with_line_end, encoding, assumed)


def last_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - count))
        return file.read()


def _count_plain_lines(path: Path) -> int | None:
    """The number of lines, or None if the file is not plain."""
    line_ends = 0
    windows_line_ends = 0
    last_byte = b"\n"
    with path.open("rb") as file:
        while block := file.read(BLOCK) + file.readline(limits.ROW_BYTES):  # whole lines
            counts = _count_line_ends(block)
            if counts is None:
                return None
            in_block, windows_in_block = counts
            line_ends += in_block
            windows_line_ends += windows_in_block
            last_byte = block[-1:]
    if 0 < windows_line_ends < line_ends:  # two kinds of line end
        return None
    return line_ends if last_byte == b"\n" else line_ends + 1


def _count_line_ends(block: bytes) -> tuple[int, int] | None:
    """The line feeds, and how many of them follow a carriage return. None if the block is not plain."""
    if b"\0" in block or END_OF_FILE.encode() in block or not _is_utf8(block):
        return None
    starts_empty = block.removeprefix(codecs.BOM_UTF8).startswith((b"\n", b"\r"))
    if starts_empty or _overlong_line(block, b"\n") is not None:
        return None
    codes = np.frombuffer(block, np.uint8)
    is_feed = codes == ord("\n")
    ends_line = is_feed
    windows_line_ends = 0
    if b"\r" in block:
        is_return = codes == ord("\r")
        ends_line = is_feed | is_return
        windows_line_ends = int(np.count_nonzero(is_return[:-1] & is_feed[1:]))
        has_lone_return = np.count_nonzero(is_return) > windows_line_ends
        if has_lone_return:
            return None
    has_empty_line = (is_feed[:-1] & ends_line[1:]).any()
    return None if has_empty_line else (int(np.count_nonzero(is_feed)), windows_line_ends)


def _is_utf8(block: bytes) -> bool:
    try:
        return block.isascii() or bool(block.decode())
    except UnicodeDecodeError:
        return False


def _rewrite(path: Path, target: Path, encoding: str, errors: str) -> int:
    """Write the plain copy and count its lines. An empty line becomes one space."""
    lines = 0
    last_letter = "\n"
    with path.open(encoding=encoding, errors=errors) as source, target.open("wb") as copy:
        while block := source.read(BLOCK) + source.readline(limits.ROW_BYTES):
            if ZERO_RUN in block:
                raise DataError(
                    "the file holds a run of zero bytes, so it is damaged, unfinished or not a table.\n"
                    "Fetch or export it again."
                )
            if (row := _overlong_line(block, "\n")) is not None:
                raise row_too_long(lines + row)
            for noise in ("\0", "\ufeff", END_OF_FILE):
                block = block.replace(noise, "")
            block = _without_empty_lines(block, last_letter)
            copy.write(block.encode())
            lines += block.count("\n")
            last_letter = block[-1:] or last_letter
            if lines > limits.ROWS:
                raise _too_many_rows()
    return lines if last_letter == "\n" else lines + 1


def _without_empty_lines(block: str, letter_before: str) -> str:
    """The letter before the block shows whether its first line is empty."""
    text = letter_before + block
    for _ in range(2):  # twice, because replacements do not overlap
        text = text.replace("\n\n", "\n \n")
    return text[1:]


def _overlong_line(block: AnyStr, line_end: AnyStr) -> int | None:
    """The number within the block of a line that passes the limit."""
    start = 0
    while len(block) - start >= limits.ROW_BYTES:
        end = block.rfind(line_end, start, start + limits.ROW_BYTES)
        if end < 0:
            return block.count(line_end, 0, start) + 1
        start = end + 1
    return None


def row_too_long(row: int) -> DataError:
    return DataError(
        f"row {row} is longer than the limit of {limits.size_in_words(limits.ROW_BYTES)}.\n"
        "Check that the file is a table, and that no quotation mark in that row is left open."
    )


def _too_many_rows() -> DataError:
    return DataError(f"the file has more than the limit of {limits.ROWS:,} rows.\nSplit it by line of business.")
