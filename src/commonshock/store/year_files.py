"""Simulated years in a Parquet or CSV file. They are written a column at a time, so memory does not grow with them."""

from pathlib import Path

import numpy as np

from commonshock.model.numerics.arrays import Floats
from commonshock.store.database import for_files, literal
from commonshock.store.files import swap_in
from commonshock.store.published.versions import parquet

FORMATS = {".parquet": "FORMAT parquet", ".csv": "FORMAT csv, HEADER"}


class YearFile:
    """Gathers parts in an empty folder on the target's disk. The target appears only when it is whole."""

    def __init__(self, target: Path, scratch: Path) -> None:
        self._target = target
        self._scratch = scratch
        self._parts: list[Path] = []
        self._names_are_ascii = True
        self.rows = 0

    def add(self, kind: str, name: str, layer: int, losses: Floats) -> None:
        from pandas import DataFrame

        part = self._scratch / f"{len(self._parts)}.parquet"
        columns = f"trial, {literal(kind)} AS kind, $name::VARCHAR AS name, {layer}::BIGINT AS layer, loss"
        with for_files() as connection:
            connection.register("years", DataFrame({"trial": np.arange(1, len(losses) + 1), "loss": losses}))
            connection.execute(f"COPY (SELECT {columns} FROM years) TO {literal(part)}", {"name": name})
        self._parts.append(part)
        self._names_are_ascii &= name.isascii()
        self.rows += len(losses)

    def finish(self) -> None:
        draft = self._scratch / "whole"
        suffix = self._target.suffix.lower()
        # Excel reads a CSV file as UTF-8 only if it starts with a byte order mark, so the first header gets one.
        needs_mark = suffix == ".csv" and not self._names_are_ascii
        columns = '* RENAME (trial AS "\ufefftrial")' if needs_mark else "*"
        with for_files() as connection:
            connection.execute(
                f"COPY (SELECT {columns} FROM {parquet(self._parts)}) TO {literal(draft)} ({FORMATS[suffix]})"
            )
        swap_in(draft, self._target)
