"""Which software is running: for a version's manifest, for the cache's keys, and to compare with a cluster's."""

import hashlib
import os
import platform
import time
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version as installed
from importlib.resources import files
from importlib.resources.abc import Traversable

from commonshock import _IMPORTED_AT, __version__

LIBRARIES = ("duckdb", "great-expectations", "numba", "numpy", "pandas", "prefect", "scipy")
# These choose other machine code, or another order of summing, and so can move a last digit.
VARIABLES_OF_ARITHMETIC = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "OPENBLAS_CORETYPE")


def software() -> dict[str, str]:
    """The release of commonshock, of Python, and of each library that bears on a result."""
    libraries = {name: installed(name) for name in LIBRARIES}
    return {"commonshock": __version__, "python": platform.python_version(), **libraries}


@cache
def source_hash() -> str:
    """Of commonshock's own Python files, which can differ between two installs that have one release number.

    If one has changed since this process imported the package, as under an open notebook, nobody can say which code
    is running. The answer is then one that no other process gives. `look_at_source_again` forgets the answer.
    """
    digest = hashlib.sha256()
    for file in _python_files(files("commonshock")):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))  # git may have given Windows other line ends
        status = os.stat(str(file))  # noqa: PTH116
        if _IMPORTED_AT < max(status.st_mtime, status.st_ctime) <= time.time():
            return f"changed under process {os.getpid()} of {_IMPORTED_AT}"
    return digest.hexdigest()


def look_at_source_again() -> None:
    source_hash.cache_clear()


def software_and_processor() -> tuple[str, str]:
    """All that a computed value depends on, but for its arguments."""
    return source_hash(), _libraries_and_processor()


@cache
def _libraries_and_processor() -> str:
    import numpy as np
    import scipy

    # What is loaded may be older than what is installed.
    releases = software(), installed("pydantic"), np.__version__, scipy.__version__
    instructions = np.show_config(mode="dicts").get("SIMD Extensions")
    variables = [os.environ.get(name) for name in VARIABLES_OF_ARITHMETIC]
    return repr((releases, platform.system(), platform.machine(), instructions, variables))


def _python_files(folder: Traversable) -> Iterator[Traversable]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            yield entry
        elif entry.name.isidentifier() and entry.name != "__pycache__" and entry.is_dir():
            yield from _python_files(entry)
