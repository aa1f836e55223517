"""One version's published tables, which are all that the report may know."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from commonshock.model_catalogue import MODELS, Model
from commonshock.store.published.versions import Published
from commonshock.store.tables.portfolio import TOTAL

if TYPE_CHECKING:
    from commonshock.settings.config import Config

Record = Mapping[str, Any]
Rows = Sequence[Record]

MOST_VERSIONS = 16
# The ground-up loss, as the column `layer` has it.
GROUND_UP = 0
# The whole book, as the column `scope` of risk_measures has it.
WHOLE_BOOK = TOTAL


@dataclass(frozen=True)
class CalibrationHistory:
    """The rows of two tables, from several versions."""

    calibration: Rows = ()
    estimates: Rows = ()


class Results:
    """Reads each table once, when it is first asked for."""

    def __init__(self, published: Published, version: int) -> None:
        self.published = published
        self.version = version
        self.manifest = published.manifest(version)
        self._tables: dict[str, Rows] = {}
        # For a table and some of its columns, the rows by their values in those columns.
        self._indexes: dict[tuple[str, tuple[str, ...]], dict[Any, list[Record]]] = {}

    def rows(self, table: str, **equal: object) -> Rows:
        """The rows that have these values, in published order."""
        columns = tuple(equal)
        if table not in self._tables:
            self._tables[table] = self.published.read(self.version, table)
        if not columns:
            return self._tables[table]
        values_of = itemgetter(*columns)
        if (table, columns) not in self._indexes:  # indexed once, since each of many lines asks the same
            self._indexes[table, columns] = grouped(self._tables[table], values_of)
        return self._indexes[table, columns].get(values_of(equal), [])

    def row(self, table: str, **equal: object) -> Record | None:
        """The first such row; None if there is none."""
        return next(iter(self.rows(table, **equal)), None)

    def value(self, table: str, column: str, **equal: object) -> Any:
        """Of the first such row; None if there is none."""
        return (self.row(table, **equal) or {}).get(column)

    @property
    def has_lines(self) -> bool:
        """A version may have only portfolios, or only the industry study. Then it has no shocks."""
        return bool(self.rows("calibration"))

    @property
    def currency(self) -> str | None:
        """That of all amounts, if the configuration states it."""
        return self.manifest.config["study"].get("currency")

    @cached_property
    def config(self) -> "Config":
        """The version's configuration. One of an older release has the defaults of the keys that came later."""
        from commonshock.settings.config import Config  # slow to import, and a run with nothing new has no use for it

        return Config.from_resolved(self.manifest.config, f"The manifest of version {self.version}")

    @cached_property
    def previous(self) -> int | None:
        """The version that was current when this one was published."""
        is_being_published = self.version == self.published.draft
        for promotion in reversed(self.published.pointer().promotions):
            came_before = is_being_published or promotion.at <= self.manifest.created_at
            if promotion.version < self.version and came_before and self.published.folder(promotion.version).exists():
                return promotion.version
        return None

    def history(self) -> CalibrationHistory:
        """Of this version and the last few before it, but for earlier what-ifs."""
        earlier = [version for version in self.published.versions() if version < self.version]
        regular = [row["version"] for row in self.published.read_many(earlier, "versions") if not row["what_if"]]
        versions = [*sorted(regular), self.version][-MOST_VERSIONS:]
        return CalibrationHistory(
            calibration=self.published.read_many(versions, "calibration"),
            estimates=self.published.read_many(versions, "estimates"),
        )


def grouped(rows: Iterable[Record], key: str | Callable[[Record], Any]) -> dict[Any, list[Record]]:
    """By a column's value, or a function of the row, in order of first appearance."""
    groups: dict[Any, list[Record]] = {}
    key_of = key if callable(key) else itemgetter(key)
    for row in rows:
        groups.setdefault(key_of(row), []).append(row)
    return groups


def having(rows: Iterable[Record], *columns: str) -> list[Record]:
    """The rows in which none of these is NULL."""
    return [row for row in rows if all(row[column] is not None for column in columns)]


def models_in(rows: Rows) -> list[Model]:
    """The models that the rows have, in the catalogue's order."""
    names = {row["model"] for row in rows}
    return [model for model in MODELS if model.name in names]


def under(rows: Rows, models: Iterable[Model]) -> list[Record]:
    """The rows of these models."""
    names = {model.name for model in models}
    return [row for row in rows if row["model"] in names]


def by_model(rows: Rows, column: str) -> dict[str, Any]:
    """A column's value under each model's name, from rows that have one for each model."""
    return {row["model"]: row[column] for row in rows}
