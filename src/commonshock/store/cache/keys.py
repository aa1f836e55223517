"""The key of a piece of work: a hash of all that its result depends on."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from datetime import date
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import BaseModel

from commonshock.software import software_and_processor

# `repr` gives these in full, and tells 1 from 1.0 and True.
SCALARS = (type(None), bool, int, float, str, bytes, range, date, Enum, np.generic)


def key_of(function: Callable[..., object], *arguments: object) -> str:
    """Raises `TypeError` for an argument of a kind whose whole content cannot be seen."""
    digest = hashlib.sha256()
    for part in _parts((software_and_processor(), function.__module__, function.__qualname__, arguments)):
        digest.update(part.encode() + b"\n" if isinstance(part, str) else part)
    return digest.hexdigest()


def _parts(value: Any) -> Iterator[str | memoryview]:
    """The value's type and content. Every collection gives its size first, so no two values read alike."""
    kind = type(value)
    yield f"{kind.__module__}.{kind.__qualname__}"
    if isinstance(value, SCALARS):
        yield repr(value)
    elif kind is np.ndarray and not value.dtype.hasobject:
        yield f"{value.dtype} {value.shape}"
        yield value.ravel().view(np.uint8).data
    else:
        members = _members(value)
        yield str(len(members))
        for member in members:
            yield from _parts(member)


def _members(value: Any) -> list[object]:
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, BaseModel):
        return [_attributes(value), value.__pydantic_private__, value.__pydantic_extra__]
    if is_dataclass(value) and not isinstance(value, type):
        return [_attributes(value)]
    raise TypeError(f"the cache has no key for a {type(value).__qualname__}")


def _attributes(value: object) -> dict[str, object]:
    """A cached property follows from the others, and is there only if someone has asked for it."""
    return {
        name: attribute
        for name, attribute in sorted(vars(value).items())
        if not isinstance(getattr(type(value), name, None), cached_property)
    }
