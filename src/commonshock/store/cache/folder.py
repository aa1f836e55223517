"""The cache as a run uses it: a folder with a file for each key. Whatever is wrong with it only costs time."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from commonshock.store.cache import entries
from commonshock.store.cache.keys import key_of

Result = TypeVar("Result")

MOST_BYTES = 500 * 10**6
# A small file takes a whole block of the disk.
LEAST_BYTES_OF_A_FILE = 4096


@dataclass(frozen=True)
class Cache:
    """Without a folder it keeps nothing, and all work is done afresh."""

    folder: Path | None = None
    most_bytes: int = MOST_BYTES

    def remembered(self, function: Callable[..., Result], *arguments: object) -> Result:
        """The function's result for these arguments, which is computed only if it is not here."""
        if not self.folder:
            return function(*arguments)
        key = key_of(function, *arguments)
        result = self.get(key)
        if result is None:
            result = function(*arguments)
            self.put(key, result)
        return result

    def get(self, key: str) -> Any:
        """None if the entry is missing, or cannot be read for any reason at all."""
        if not self.folder:
            return None
        try:
            result = entries.decoded(key, (self.folder / key).read_bytes())
        except Exception:
            return None
        with suppress(OSError):
            os.utime(self.folder / key)  # `trim` goes by the time of last use
        return result

    def put(self, key: str, result: object) -> None:
        """A write that is cut short needs no care: the checksum shows it."""
        if not self.folder:
            return
        entry = entries.encoded(key, result)
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            (self.folder / key).unlink(missing_ok=True)  # or a link there would lead the bytes elsewhere
            (self.folder / key).write_bytes(entry)

    def trim(self) -> None:
        """Keeps as many entries as fit, from the one that was used last."""
        if not self.folder:
            return
        with suppress(OSError):
            statuses = {file: file.lstat() for file in self.folder.glob("[0-9a-f]" * 64)}
            room = self.most_bytes
            for file, status in sorted(statuses.items(), key=lambda item: -item[1].st_mtime_ns):
                size = max(status.st_size, LEAST_BYTES_OF_A_FILE)
                if size <= room:
                    room -= size
                    continue
                with suppress(OSError):
                    file.unlink()


NO_CACHE = Cache()
