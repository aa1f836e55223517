"""Putting files in place so that a crash leaves the old one or the new one."""

import os
import time
from pathlib import Path


def flush(path: Path) -> None:
    """Onto the disk. Windows has no way to do this for a folder."""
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
    # On Windows a virus scanner or a reader can hold either for a moment.
    for pause in (0.05, 0.2, 0.5, None):
        try:
            finished.replace(target)
            break
        except PermissionError:
            if pause is None:
                raise
            time.sleep(pause)
    flush(target.parent)


def write_whole(target: Path, data: bytes, beside: Path | None = None) -> None:
    """`beside` is where the draft goes, if readers of the target's folder must not see it."""
    draft = (beside or target.parent) / f".{target.name}.draft"
    try:
        draft.write_bytes(data)
        swap_in(draft, target)
    finally:
        draft.unlink(missing_ok=True)
