"""Turning faults of the machine into errors that say what to do."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from commonshock.errors import CommonshockError

NO_ROOM = (*map(os.strerror, (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)), "not enough space on the disk")


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        reason = str(error).splitlines()[0]
        # DuckDB's errors carry the system's words, and not its number.
        if full := next((words for words in NO_ROOM if words in str(error)), None):
            raise CommonshockError(f"The disk is full ({full}).\nFree some space, and run again.") from None
        raise CommonshockError(
            f"A file could not be read or written: {reason}\nCheck its folder, and run again."
        ) from None
    except (MemoryError, duckdb.OutOfMemoryException):
        raise CommonshockError("The run needs more memory than it may use.\nUse fewer iterations or lines.") from None
