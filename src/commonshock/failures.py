"""Turning faults of the machine into errors that say what to do."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from commonshock.errors import CommonshockError
from commonshock.machine import MEMORY_VARIABLE, THREADS_VARIABLE, database_limits

# What the system says of a full disk. DuckDB's errors carry those words, and not the error's number.
DISK_FULL_MESSAGES = (
    os.strerror(errno.ENOSPC),
    os.strerror(errno.EFBIG),
    os.strerror(errno.EDQUOT),
    "not enough space on the disk",
)


@contextmanager
def explained() -> Iterator[None]:
    """Inside, a fault of the disk or a want of memory becomes a `CommonshockError`."""
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise _file_error(str(error)) from None
    except duckdb.OutOfMemoryException:
        limits = database_limits()
        raise CommonshockError(
            f"The claims need more than the {limits['memory_limit']} that the database may use on "
            f"{limits['threads']} threads.\n"
            f"Raise the environment variable {MEMORY_VARIABLE}, as in 8GB, and hold {THREADS_VARIABLE} at "
            f"{limits['threads']} or fewer."
        ) from None
    except MemoryError:
        raise CommonshockError("The run needs more memory than it may use.\nUse fewer iterations or lines.") from None


def _file_error(message: str) -> CommonshockError:
    for words in DISK_FULL_MESSAGES:
        if words in message:
            return CommonshockError(f"The disk is full ({words}).\nFree some space, and run again.")
    reason = message.splitlines()[0]
    if "Corrupt database file" in message:
        return CommonshockError(f"The warehouse is damaged: {reason}\nMake it again with `commonshock restore`.")
    return CommonshockError(f"A file could not be read or written: {reason}\nCheck its folder, and run again.")
