"""Engines turn a line's shocks into annual layer losses. Numba is imported only when one that needs it is made."""

from collections.abc import Sequence
from typing import Literal

from commonshock.model.engines.base import Engine, Shocks, Years
from commonshock.model.engines.reference import ReferenceEngine
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel

EngineName = Literal["auto", "exact", "banded", "reference"]

__all__ = ["Engine", "EngineName", "Shocks", "Years", "make_engine"]


def make_engine(line: LineModel, bounds: Sequence[Bounds], name: EngineName = "auto") -> Engine:
    return ReferenceEngine(line, bounds)
