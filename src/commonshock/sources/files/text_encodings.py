"""Telling from its bytes how a file's text is encoded."""

import codecs
from collections.abc import Sequence

from commonshock.errors import DataError
from commonshock.names import name_key

BYTE_ORDER_MARKS = {  # the marks of UTF-32 and UTF-16 begin alike, so the longer come first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac-roman", "cp932", "gbk", "cp949")
CONTROLS = frozenset(map(chr, range(1, 32))) - frozenset("\t\n\r\f\x1a\x1f")  # which text has no use for
# Text may have two such characters, and one more for every fifty of its length.
STRAY_CONTROLS = 2
CHARACTERS_PER_CONTROL = 50
UNDECODABLE = "\ufffd"  # what a decoder puts for bytes that it cannot read


def first_guess(start: bytes, stated: str | None) -> str:
    """The encoding to try first, from how the file begins. A byte order mark overrules the `stated` one."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    unmarked = _unmarked_utf16(start) if stated in (None, "utf-16") else None
    return unmarked or stated or "utf-8"


def second_guess(start: bytes, failed_block: bytes, names: Sequence[str]) -> str:
    """The encoding of a file that is not sound UTF-8 in `failed_block`. `names` are the columns sought."""
    if start.startswith(codecs.BOM_UTF8) or _is_mostly_utf8(failed_block):
        return "utf-8"
    return _code_page(start, names)


def refuse_binary(start: str) -> None:
    """Binary formats are often padded with zeros, which would hide how much of the rest is not text."""
    controls = sum(start.count(control) for control in CONTROLS)
    if controls > STRAY_CONTROLS + (len(start) - start.count("\0")) / CHARACTERS_PER_CONTROL:
        raise DataError(
            "the file is not delimited text, a workbook or Parquet.\n"
            "Export it in one of those forms. If it is text, state its `encoding`."
        )


def _unmarked_utf16(start: bytes) -> str | None:
    """UTF-16 without a mark: digits and delimiters leave a zero in every other byte."""
    even_zeros = start[0::2].count(0)
    odd_zeros = start[1::2].count(0)
    fewer, more = sorted((even_zeros, odd_zeros))
    has_many_zeros = more >= len(start) / 8
    is_one_sided = fewer <= more / 4
    if not (has_many_zeros and is_one_sided):
        return None
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def _is_mostly_utf8(block: bytes) -> bool:
    """Systems that cut a description at so many bytes leave a few broken letters in sound UTF-8."""
    text = block.decode("utf-8", "replace")
    broken = text.count(UNDECODABLE)
    sound = sum(1 for letter in text if not letter.isascii()) - broken
    return sound > broken


def _code_page(start: bytes, names: Sequence[str]) -> str:
    """The first code page in which the wanted columns can be found, else that of western Windows."""
    telling = [name_key(name) for name in names if not name.isascii()]
    for page in CODE_PAGES:
        text = name_key(start.decode(page, "replace"))
        if all(name in text for name in telling):
            return page
    return CODE_PAGES[0]
