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
from typing import Any, BinaryIO

from commonshock.errors import DataError
from commonshock.sources import limits
from commonshock.sources.files.discovery import is_litter
from commonshock.sources.messages import listed

DEEPEST_NESTING = 3
WORKBOOK_PARTS = frozenset({"xl/workbook.xml", "xl/workbook.bin", "content.xml"})
PAPERWORK = re.compile(r"^(read.?me|licen[cs]e)(\.txt)?$|\.(md|pdf|docx?|md5|sha256)$", re.IGNORECASE)
# zipfile reports damage, and features that it lacks, under many types.
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def first_bytes(path: Path, count: int = 4096) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def unpack(path: Path, folder: Path) -> tuple[Path, list[str]]:
    """The innermost file, written to `folder` if it was wrapped, and its wrappings from the outside in."""
    allowed = max(limits.PACKING_ALLOWANCE, limits.PACKING_RATIO * path.stat().st_size)
    allowed = min(allowed, limits.UNPACKED_BYTES)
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
            names = f": {listed(member.filename for member in members)}" if members else ""
            raise DataError(
                f"the zip file holds {len(members)} files{names}.\nDeliver each table as a file of its own."
            )
        if members[0].flag_bits & 1:
            raise DataError("the zip file needs a password.\nUnpack it, and deliver the table itself.")
        with archive.open(members[0]) as member:
            yield member


WRAPPINGS: dict[str, tuple[bytes, Callable[[BinaryIO], AbstractContextManager[Any]]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "zip": (rb"PK(\x03\x04|\x05\x06)", _open_only_member),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}


def _wrapping(path: Path, allowed: int) -> str | None:
    start = first_bytes(path)
    wrapping = next((name for name, (signature, _) in WRAPPINGS.items() if re.match(signature, start)), None)
    if wrapping != "zip":
        return wrapping
    with _refusing_damage("zip file or workbook"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if sum(member.file_size for member in members) > allowed:
        raise _too_large(allowed)
    return None if any(member.filename in WORKBOOK_PARTS for member in members) else "zip"


def _may_be_table(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    return not (member.filename.endswith("/") or any(map(is_litter, path.parts)) or PAPERWORK.search(path.name))


def _blocks(path: Path, wrapping: str) -> Iterator[bytes]:
    size = 0
    _, open_stream = WRAPPINGS[wrapping]
    with path.open("rb") as packed, _refusing_damage(f"{wrapping} file"), open_stream(packed) as stream:
        while block := stream.read(limits.MB):
            size += len(block)
            if size > max(limits.PACKING_ALLOWANCE, limits.PACKING_RATIO * packed.tell()):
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
        f"the file unpacks to more than {limits.in_words(allowed)}, the limit for a file of its size.\n"
        "Check that it is the extract. If it is, export fewer columns."
    )
