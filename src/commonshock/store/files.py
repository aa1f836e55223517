"""Putting files in place so that a crash leaves the old one or the new one."""

import os
import time
from pathlib import Path

# On Windows a virus scanner or a reader can hold a file for a moment, so a rename is tried again after these pauses.
RETRY_SECONDS = (0.05, 0.2, 0.5)


def flush(path: Path) -> None:
    """Force a file or folder onto the disk. Windows has no way to do this for a folder."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def swap_in(finished: Path, target: Path) -> None:
    """Rename a finished file or folder into place."""
    flush(finished)
    _rename(finished, target)
    flush(target.parent)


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
