"""Putting files in place so that a crash leaves the old one or the new one."""

import hashlib
import os
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# On Windows a virus scanner or a reader can hold a file for a moment, so a rename is tried again after these pauses.
RETRY_SECONDS = (0.05, 0.2, 0.5)
# A disk serves several flushes that wait together in about the time of one.
FLUSHES_AT_ONCE = 8


def flush(path: Path) -> None:
    """Force a file or folder onto the disk. Windows has no way to do this for a folder."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def flush_all(paths: Iterable[Path]) -> None:
    with ThreadPoolExecutor(FLUSHES_AT_ONCE) as pool:
        list(pool.map(flush, paths))


def swap_in(finished: Path, target: Path) -> None:
    """Rename a finished file or folder into place."""
    flush(finished)
    _rename(finished, target)
    flush(target.parent)


def swap_all_in(targets: Mapping[Path, Path]) -> None:
    """Rename each finished file to its target, in this order. A folder that is missing is made."""
    folders = {target.parent for target in targets.values()}
    for folder in folders:
        folder.mkdir(parents=True, exist_ok=True)
    flush_all(targets)
    for finished, target in targets.items():
        _rename(finished, target)
    flush_all(folders)


def _rename(finished: Path, target: Path) -> None:
    for pause in RETRY_SECONDS:
        try:
            finished.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    finished.replace(target)


def write_whole(target: Path, data: bytes, beside: Path | None = None) -> None:
    """Write a draft, and swap it in. `beside` is its folder, if readers of the target's folder must not see it."""
    draft = (beside or target.parent) / f".{target.name}.draft"
    try:
        draft.write_bytes(data)
        swap_in(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def has_same_bytes(path: Path, other: Path) -> bool:
    """Not so if the other is missing, or cannot be read."""
    try:
        return path.read_bytes() == other.read_bytes()
    except OSError:
        return False
