"""One version's published tables, which are all that the report may know."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from commonshock.report.formats import MODEL_NAMES
from commonshock.store.published.versions import Published

Record = Mapping[str, Any]
Rows = Sequence[Record]
MOST_VERSIONS = 16


class Results:
    def __init__(self, published: Published, version: int) -> None:
        self.published, self.version = published, version
        self.manifest = published.manifest(version)
        self._read: dict[tuple[str, tuple[str, ...]], dict[Any, list[Record]]] = {}

    def rows(self, table: str, **equal: object) -> Rows:
        """The rows that have these values, in published order."""
        key = (table, tuple(equal))
        if key not in self._read:  # indexed once, since each of many lines asks the same
            every = self.rows(table) if equal else self.published.read(self.version, table)
            self._read[key] = grouped(every, lambda row: tuple(row[column] for column in equal))
        return self._read[key].get(tuple(equal.values()), [])

    def row(self, table: str, **equal: object) -> Record | None:
        return next(iter(self.rows(table, **equal)), None)

    def value(self, table: str, column: str, **equal: object) -> Any:
        """Of the first such row; None if there is none."""
        return (self.row(table, **equal) or {}).get(column)

    @cached_property
    def previous(self) -> int | None:
        """The version that was current when this one was published."""
        is_new, created = self.version == self.published.draft, self.manifest.created_at
        promotions = self.published.pointer().promotions
        before = [p.version for p in promotions if p.version < self.version and (is_new or p.at <= created)]
        return next((version for version in reversed(before) if self.published.folder(version).exists()), None)

    def history(self) -> dict[str, Rows]:
        """The calibrations and estimates of this version and the last few before it, but for earlier what-ifs."""
        earlier = [version for version in self.published.versions() if version < self.version]
        regular = [row["version"] for row in self.published.read_many(earlier, "versions") if not row["what_if"]]
        versions = [*sorted(regular), self.version][-MOST_VERSIONS:]
        return {table: self.published.read_many(versions, table) for table in ("calibration", "estimates")}


def grouped(rows: Iterable[Record], key: str | Callable[[Record], Any]) -> dict[Any, list[Record]]:
    """By a column's value, or a function of the row, in order of first appearance."""
    groups: dict[Any, list[Record]] = {}
    for row in rows:
        groups.setdefault(key(row) if callable(key) else row[key], []).append(row)
    return groups


def having(rows: Iterable[Record], *columns: str) -> list[Record]:
    """The rows in which none of these is NULL."""
    return [row for row in rows if all(row[column] is not None for column in columns)]


def models_in(rows: Rows) -> list[str]:
    """From the simplest to the fullest."""
    found = {row["model"] for row in rows}
    return [model for model in MODEL_NAMES if model in found]
