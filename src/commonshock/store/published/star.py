"""Deriving the star from the versions' tables, inside a results database. `tables.star` defines its tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from commonshock.errors import CommonshockError
from commonshock.model_catalogue import COMMON_SHOCK, CONTAGION, MODELS
from commonshock.names import name_key
from commonshock.sql import statement
from commonshock.store.database import Connection, insert, literal, named_rows
from commonshock.store.published.leading import headline_measure, headline_model, last_day_of_data
from commonshock.store.published.versions import Published
from commonshock.store.tables.portfolio import scope_name
from commonshock.store.tables.rows import Row
from commonshock.store.tables.star import (
    DIMENSIONS,
    STAR,
    Dimension,
    DimVersion,
    FactBook,
    FactCapital,
    FactLayer,
    FactLine,
)

# A row of these belongs to one version, so a new version only adds rows. Each may read those before it.
BY_VERSION: tuple[type[Row], ...] = (DimVersion, FactLayer, FactCapital, FactBook, FactLine)
# The schema that each folder of `published/star/` is written from.
FOLDERS = {"history": "history", "current": "main"}


def extend(connection: Connection, published: Published, versions: Sequence[int]) -> None:
    """Add these versions to the facts in schema `history`, and make the dimensions there afresh."""
    connection.execute(statement("publishing/star/given"))
    names = [name for (name,) in connection.execute("SELECT DISTINCT line FROM named").fetchall()]
    insert(connection, "spellings", [(name, name_key(name), scope_name(name)) for name in names])
    insert(connection, "catalogue", _catalogue())
    insert(connection, "added", list(_leading(connection, published, versions)))
    connection.execute(statement("publishing/star/shared"))
    for dimension in DIMENSIONS:
        connection.execute(f"DELETE FROM history.{dimension.table}")
    for table in BY_VERSION + DIMENSIONS:
        connection.execute(f"INSERT INTO history.{table.table} BY NAME {statement(f'publishing/star/{table.table}')}")


def of_version(name: str, history: str, version: str) -> str:
    """The condition that picks one version's rows of any table, in DuckDB and in PostgreSQL.

    `history` is the schema of all versions, and `version` is SQL that gives the number.
    """
    table = STAR.get(name)
    if table and issubclass(table, Dimension):
        return f"{table.key()} IN (SELECT {table.key()} FROM {history}.{table.used_by} WHERE version = {version})"
    return f"version = {version}"


def export(connection: Connection, folder: Path) -> list[str]:
    """Write the star as Parquet, and give the files' paths in the folder.

    The dimensions come first, so that whoever reads the history while its files are replaced finds every fact's keys.
    """
    written = []
    for subfolder, schema in FOLDERS.items():
        (folder / subfolder).mkdir(parents=True)
        for name in sorted(STAR, key=lambda name: not name.startswith("dim_")):
            written.append(f"{subfolder}/{name}.parquet")
            connection.execute(f"COPY {schema}.{name} TO {literal(folder / written[-1])} (FORMAT parquet)")
    return written


def definition() -> list[object]:
    """All that the star's rows depend on, beside the versions."""
    return [_catalogue(), *(statement(f"publishing/star/{name}") for name in ("given", "shared", *STAR))]


def _catalogue() -> list[tuple[str, str, int, str]]:
    return [
        (model.name, model.label, order, COMMON_SHOCK if model == CONTAGION else model.name)
        for order, model in enumerate(MODELS)
    ]


def _leading(connection: Connection, published: Published, versions: Sequence[int]) -> Iterator[tuple[object, ...]]:
    """The rows of the table `added`. No headline is guessed where the manifest is damaged."""

    @cache
    def by_version(table: str) -> dict[int, list[dict[str, Any]]]:
        rows = defaultdict(list)
        for row in named_rows(connection.execute(f"FROM history.{table} WHERE version >= ?", [min(versions)])):
            rows[row["version"]].append(row)
        return rows

    def rows_of(version: int, table: str) -> list[dict[str, Any]]:
        return by_version(table)[version]

    for version in versions:
        try:
            manifest = published.manifest(version)
        except CommonshockError:
            yield version, None, None, None, None
            continue
        read = partial(rows_of, version)
        measure, level = headline_measure(manifest, read)
        yield version, headline_model(manifest, read).name, measure, level, last_day_of_data(manifest, read)
