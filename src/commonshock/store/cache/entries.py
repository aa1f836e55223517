"""The bytes of one entry: a checksum, and then the pickled value.

A workspace may have come from someone else, and a pickle can name any function to call. So an entry may name only
commonshock's own records, and what arrays and dates are made of.
"""

import hashlib
import io
import pickle
from dataclasses import is_dataclass
from typing import Any

from pydantic import BaseModel

CHECKSUM_BYTES = 32
PACKAGES_OF_RECORDS = tuple(
    f"commonshock.{package}" for package in ("findings", "model", "settings", "store.tables", "tasks")
)
BUILDING_BLOCKS = {
    ("builtins", "range"),
    ("datetime", "date"),
    ("numpy", "dtype"),
    ("numpy", "ndarray"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
    ("numpy._core.numeric", "_frombuffer"),
    ("scipy.sparse._csr", "csr_array"),
}


def encoded(key: str, value: object) -> bytes:
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream, protocol=5)
    pickler.dispatch_table = {}  # Dask registers a way of its own to pickle errors, which could not be read back
    pickler.dump(value)
    pickled = stream.getvalue()
    return _checksum(key, pickled) + pickled


def decoded(key: str, entry: bytes) -> Any:
    """Raises `UnpicklingError` unless these are the very bytes that were written under this key."""
    pickled = entry[CHECKSUM_BYTES:]
    if entry[:CHECKSUM_BYTES] != _checksum(key, pickled):
        raise pickle.UnpicklingError("the entry is damaged")
    return _RecordsOnly(io.BytesIO(pickled)).load()


def _checksum(key: str, pickled: bytes) -> bytes:
    """It covers the key, so that an entry under another's name counts as damaged."""
    return hashlib.sha256(key.encode() + pickled).digest()


class _RecordsOnly(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in BUILDING_BLOCKS:
            return super().find_class(module, name)
        if module.startswith(PACKAGES_OF_RECORDS):
            found = super().find_class(module, name)
            if _is_record(found) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no record")


def _is_record(kind: Any) -> bool:
    """Any class of the mathematics will do, since that touches no file."""
    if not isinstance(kind, type):
        return False
    return kind.__module__.startswith("commonshock.model.") or is_dataclass(kind) or issubclass(kind, BaseModel | tuple)
