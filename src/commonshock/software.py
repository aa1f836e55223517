"""Which software is running: for a version's manifest, for the cache's keys, and to compare with a cluster's."""

import hashlib
import os
import platform
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version as installed
from importlib.resources import files
from importlib.resources.abc import Traversable

from commonshock import __version__

LIBRARIES = ("duckdb", "great-expectations", "numba", "numpy", "pandas", "prefect", "scipy")
# These choose other machine code, or another order of summing, and so can move a last digit.
VARIABLES_OF_ARITHMETIC = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "OPENBLAS_CORETYPE")


def software() -> dict[str, str]:
    """The release of commonshock, of Python, and of each library that bears on a result."""
    libraries = {name: installed(name) for name in LIBRARIES}
    return {"commonshock": __version__, "python": platform.python_version(), **libraries}


@cache
def source_hash() -> str:
    """Of commonshock's own Python files, which can differ between two installs that have one release number."""
    digest = hashlib.sha256()
    for file in _python_files(files("commonshock")):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))  # git may have given Windows other line ends
    return digest.hexdigest()


@cache
def software_and_processor() -> str:
    """All that a computed value depends on, but for its arguments."""
    import numpy as np

    instructions = np.show_config(mode="dicts").get("SIMD Extensions")
    variables = [os.environ.get(name) for name in VARIABLES_OF_ARITHMETIC]
    system = platform.system(), platform.machine()
    return repr((software(), installed("pydantic"), source_hash(), system, instructions, variables))


def _python_files(folder: Traversable) -> Iterator[Traversable]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            yield entry
        elif entry.name.isidentifier() and entry.name != "__pycache__" and entry.is_dir():
            yield from _python_files(entry)
