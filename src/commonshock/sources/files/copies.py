"""Hashing and copying a file that someone else may still be writing."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from commonshock.errors import CommonshockError, DataError
from commonshock.sources import limits


class FileChanging(CommonshockError):
    """A file changed while it was being read. A later try may succeed."""


def fingerprint(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    digest = hashlib.sha256()
    for block in _steady_blocks(path):
        digest.update(block)
    return digest.hexdigest()


def take_copy(path: Path, target: Path) -> str:
    """Copy a file to the disk in one pass and return its SHA-256. A failure leaves no copy."""
    digest = hashlib.sha256()
    try:
        with target.open("wb") as copy:
            for block in _steady_blocks(path):
                digest.update(block)
                copy.write(block)
            copy.flush()
            os.fsync(copy.fileno())
    except BaseException:
        target.unlink(missing_ok=True)
        raise
    return digest.hexdigest()


def _steady_blocks(path: Path) -> Iterator[bytes]:
    """The file's bytes, and then an error if they were not those of one moment."""
    try:
        before = path.stat()
        if before.st_size > limits.FILE_BYTES:
            raise DataError(
                f"{path.name}: the file is larger than the limit of {limits.size_in_words(limits.FILE_BYTES)}.\n"
                "Compress it with gzip, or export fewer columns."
            )
        size = 0
        with path.open("rb") as file:
            while size <= before.st_size and (block := file.read(limits.MB)):
                size += len(block)
                yield block
        steady = size == before.st_size and _state(path.stat()) == _state(before)
    except FileNotFoundError:
        steady = False
    except OSError as error:
        raise CommonshockError(
            f"{path.name}: the file cannot be read: {error.strerror}.\n"
            "Close the program that has it open, or check its permissions."
        ) from error
    if not steady:
        raise FileChanging(
            f"{path.name}: the file changed while it was being read.\nRun again once it has been written in full."
        )


def _state(status: os.stat_result) -> tuple[int, ...]:
    """What changes when a file is written to or replaced."""
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
