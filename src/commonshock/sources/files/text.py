"""Text in any encoding and with any line ends, as the plain UTF-8 that DuckDB reads line for line."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from commonshock.errors import DataError
from commonshock.names import name_key
from commonshock.sources import limits
from commonshock.sources.files.containers import first_bytes

BLOCK = limits.MB
MARKS = {  # the marks of UTF-32 and UTF-16 begin alike, so the longer come first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac-roman", "cp932", "gbk", "cp949")
CONTROLS = frozenset(map(chr, range(1, 32))) - frozenset("\t\n\r\f\x1a\x1f")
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
    start = first_bytes(path, 64 * 1024)
    wide = _wide_encoding(start) if stated in (None, "utf-16") else None
    encoding = _marked_encoding(start) or wide or stated or "utf-8"
    _refuse_binary(start.decode(encoding, "replace"))
    assumed = False
    if encoding != "utf-8" or (lines := _count_plain_lines(path)) is None:
        try:
            lines = _rewrite(path, target, encoding, "strict")
        except UnicodeError as error:
            if stated or encoding != "utf-8" or not isinstance(error, UnicodeDecodeError):
                raise DataError(
                    f"the file is cut off, or is not {encoding} text throughout.\n"
                    "Export it again, or state its `encoding`."
                ) from error
            if not start.startswith(codecs.BOM_UTF8) and not _is_mostly_utf8(error.object):
                encoding = _code_page(start, names)
            lines, assumed = _rewrite(path, target, encoding, "replace"), True
        path = target
    if lines > limits.ROWS:
        raise _too_many_rows()
    return PlainText(path, lines, last_bytes(path, 1) == b"\n", encoding, assumed)


def last_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - count))
        return file.read()


def _marked_encoding(start: bytes) -> str | None:
    return next((encoding for mark, encoding in MARKS.items() if start.startswith(mark)), None)


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 without a mark: digits and delimiters leave a zero in every other byte."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_mostly_utf8(block: bytes) -> bool:
    """Systems that cut a description at so many bytes leave a few broken letters in sound UTF-8."""
    text = block.decode("utf-8", "replace")
    return sum(not letter.isascii() for letter in text) > 2 * text.count("\ufffd")


def _code_page(start: bytes, names: Sequence[str]) -> str:
    """The first code page in which the wanted columns can be found, else that of western Windows."""
    telling = [name_key(name) for name in names if not name.isascii()]
    for page in CODE_PAGES:
        text = name_key(start.decode(page, "replace"))
        if all(name in text for name in telling):
            return page
    return CODE_PAGES[0]


def _refuse_binary(start: str) -> None:
    if sum(map(start.count, CONTROLS)) > 2 + len(start) / 50:
        raise DataError(
            "the file is not delimited text, a workbook or Parquet.\n"
            "Export it in one of those forms. If it is text, state its `encoding`."
        )


def _count_plain_lines(path: Path) -> int | None:
    """The number of lines, or None if the file is not plain."""
    feeds = returns = 0
    last = b"\n"
    with path.open("rb") as file:
        while block := file.read(BLOCK) + file.readline(limits.ROW_BYTES):
            if b"\0" in block or END_OF_FILE.encode() in block or not _is_utf8(block):
                return None
            codes = np.frombuffer(block, np.uint8)
            ends = np.flatnonzero(codes == ord("\n"))
            paired = codes[ends - 1] == ord("\r")
            lengths = np.diff(ends, prepend=-1) - 1 - paired
            unended = len(block) - 1 - (ends[-1] if len(ends) else -1)
            if lengths.min(initial=1) < 1 or lengths.max(initial=unended) >= limits.ROW_BYTES:
                return None
            if b"\r" in block and np.count_nonzero(codes == ord("\r")) != paired.sum():
                return None
            if block.startswith((codecs.BOM_UTF8 + b"\n", codecs.BOM_UTF8 + b"\r")):
                return None
            feeds, returns, last = feeds + len(ends), returns + int(paired.sum()), block[-1:]
    return feeds + (last != b"\n") if returns in (0, feeds) else None


def _is_utf8(block: bytes) -> bool:
    try:
        return block.isascii() or bool(block.decode())
    except UnicodeDecodeError:
        return False


def _rewrite(path: Path, target: Path, encoding: str, errors: str) -> int:
    """Write the plain copy and count its lines. An empty line becomes one space."""
    lines, last = 0, "\n"
    with path.open(encoding=encoding, errors=errors) as source, target.open("wb") as copy:
        while block := source.read(BLOCK) + source.readline(limits.ROW_BYTES):
            if "\0" * 64 in block:
                raise DataError(
                    "the file holds a run of zero bytes, so it is damaged, unfinished or not a table.\n"
                    "Fetch or export it again."
                )
            if (row := _overlong_line(block)) is not None:
                raise row_too_long(lines + row)
            for noise in ("\0", "\ufeff", END_OF_FILE):
                block = block.replace(noise, "")
            # Twice, because replacements do not overlap.
            block = (last + block).replace("\n\n", "\n \n").replace("\n\n", "\n \n")[1:]
            copy.write(block.encode())
            lines, last = lines + block.count("\n"), block[-1:] or last
            if lines > limits.ROWS:
                raise _too_many_rows()
    return lines + (last != "\n")


def _overlong_line(block: str) -> int | None:
    """The number within the block of a line that passes the limit."""
    start = 0
    while len(block) - start >= limits.ROW_BYTES:
        end = block.rfind("\n", start, start + limits.ROW_BYTES)
        if end < 0:
            return block.count("\n", 0, start) + 1
        start = end + 1
    return None


def row_too_long(row: int) -> DataError:
    return DataError(
        f"row {row} is longer than the limit of {limits.in_words(limits.ROW_BYTES)}.\n"
        "Check that the file is a table, and that no quotation mark in that row is left open."
    )


def _too_many_rows() -> DataError:
    return DataError(f"the file has more than the limit of {limits.ROWS:,} rows.\nSplit it by line of business.")
