"""Taking a file out of its gzip, zip or other wrapping. The content decides, never the name."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO, NamedTuple

from commonshock.errors import DataError
from commonshock.sources import limits
from commonshock.sources.files.discovery import is_litter
from commonshock.sources.messages import quoted_list

DEEPEST_NESTING = 3
ENCRYPTED = 0x1  # a bit of a zip member's flags
# A workbook is a zip file too. One of these members shows it to be xlsx, xlsb or ods.
WORKBOOK_PARTS = frozenset({"xl/workbook.xml", "xl/workbook.bin", "content.xml"})
# What may come in a zip file beside its one table.
PAPERWORK = re.compile(r"^(read.?me|licen[cs]e)(\.txt)?$|\.(md|pdf|docx?|md5|sha256)$", re.IGNORECASE)
# zipfile reports damage, and features that it lacks, under many types.
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def first_bytes(path: Path, count: int = 4096) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def unpack(path: Path, folder: Path) -> tuple[Path, list[str]]:
    """The innermost file, written to `folder` if it was wrapped, and its wrappings from the outside in."""
    allowed = min(_most_unpacked(path.stat().st_size), limits.UNPACKED_BYTES)
    wrappings: list[str] = []
    while wrapping := _wrapping(path, allowed):
        if len(wrappings) == DEEPEST_NESTING:
            raise DataError("the file is an archive of archives.\nUnpack it, and deliver the table itself.")
        target = folder / f"unpacked{len(wrappings)}"
        with target.open("wb") as file:
            for block in _blocks(path, wrapping):
                if file.tell() + len(block) > allowed:
                    raise _too_large(allowed)
                file.write(block)
        path = target
        wrappings.append(wrapping)
    return path, wrappings


@contextmanager
def _open_only_member(packed: BinaryIO) -> Iterator[Any]:
    with zipfile.ZipFile(packed) as archive:
        members = [member for member in archive.infolist() if _may_be_table(member)]
        if len(members) != 1:
            names = f": {quoted_list(member.filename for member in members)}" if members else ""
            raise DataError(
                f"the zip file holds {len(members)} files{names}.\nDeliver each table as a file of its own."
            )
        if members[0].flag_bits & ENCRYPTED:
            raise DataError("the zip file needs a password.\nUnpack it, and deliver the table itself.")
        with archive.open(members[0]) as member:
            yield member


class Wrapping(NamedTuple):
    signature: bytes
    """A pattern for how such a file begins."""
    open_stream: Callable[[BinaryIO], AbstractContextManager[Any]]


WRAPPINGS = {
    "gzip": Wrapping(rb"\x1f\x8b", gzip.open),
    "zip": Wrapping(rb"PK(\x03\x04|\x05\x06)", _open_only_member),
    "bzip2": Wrapping(rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": Wrapping(rb"\xfd7zXZ\x00", lzma.open),
}


def _most_unpacked(packed_bytes: int) -> int:
    """The most that so many bytes of a real table could unpack to."""
    return max(limits.PACKING_ALLOWANCE, limits.PACKING_RATIO * packed_bytes)


def _wrapping(path: Path, allowed: int) -> str | None:
    """The name of the file's wrapping, or None if it has none. A workbook is left as it is."""
    start = first_bytes(path)
    wrapping = next((name for name, kind in WRAPPINGS.items() if re.match(kind.signature, start)), None)
    if wrapping != "zip":
        return wrapping
    with _refusing_damage("zip file or workbook"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if sum(member.file_size for member in members) > allowed:
        raise _too_large(allowed)
    is_workbook = any(member.filename in WORKBOOK_PARTS for member in members)
    return None if is_workbook else "zip"


def _may_be_table(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    is_folder = member.filename.endswith("/")
    return not (is_folder or any(map(is_litter, path.parts)) or PAPERWORK.search(path.name))


def _blocks(path: Path, wrapping: str) -> Iterator[bytes]:
    size = 0
    open_stream = WRAPPINGS[wrapping].open_stream
    with path.open("rb") as packed, _refusing_damage(f"{wrapping} file"), open_stream(packed) as stream:
        while block := stream.read(limits.MB):
            size += len(block)
            if size > _most_unpacked(packed.tell()):
                raise DataError(
                    f"the file unpacks to over {limits.PACKING_RATIO} times its size, which no table does.\n"
                    "Check that it is the extract."
                )
            yield block


@contextmanager
def _refusing_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise DataError(f"the {kind} is cut off or damaged ({error}).\nFetch or export it again.") from error


def _too_large(allowed: int) -> DataError:
    return DataError(
        f"the file unpacks to more than {limits.size_in_words(allowed)}, the limit for a file of its size.\n"
        "Check that it is the extract. If it is, export fewer columns."
    )
