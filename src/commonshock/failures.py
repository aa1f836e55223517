"""Turning faults of the machine into errors that say what to do."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from commonshock.errors import CommonshockError


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        reason = str(error).splitlines()[0]
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG) or "No space left" in str(error):
            raise CommonshockError(f"The disk is full: {reason}\nFree some space, and run again.") from None
        raise CommonshockError(
            f"A file could not be read or written: {reason}\nCheck its folder, and run again."
        ) from None
    except (MemoryError, duckdb.OutOfMemoryException):
        raise CommonshockError("The run needs more memory than it may use.\nUse fewer iterations or lines.") from None
