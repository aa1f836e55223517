"""Making `results.duckdb`: every version in schema `history`, and the current one in `main`.

The published file is never written to, since readers have it open. The next one starts as a copy of it, and gains only
the versions that it lacks. Where it cannot be built on, the same steps start from an empty database.
"""

import glob
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from commonshock.sql import statement
from commonshock.store.database import Connection, connect, fetch, identifier, insert, literal
from commonshock.store.published import star
from commonshock.store.published.manifest import Pointer
from commonshock.store.published.stamps import Origin, is_fresh, read_stamps
from commonshock.store.published.versions import Damage, Published, parquet
from commonshock.store.tables import TABLES
from commonshock.store.tables.lines import layer_rows
from commonshock.store.tables.rows import Row
from commonshock.store.tables.star import STAR

RESULTS = "results.duckdb"
SCHEMAS = ("main", "history")
# BI drivers lag behind DuckDB, and clients from 1.0 on read this.
STORAGE_VERSION = "v1.0.0"
BLOCK_BYTES = 16384  # the smallest that DuckDB allows; most of the tables are tiny


@contextmanager
def draft_results(published: Published, origin: Origin, folder: Path, *, afresh: bool = False) -> Iterator[Connection]:
    """Make an up-to-date `results.duckdb` in an empty folder. It is finished once the connection has been left."""
    held = None if afresh else _copy_published(published, origin, folder)
    # No log is needed, since a draft that is cut short is thrown away.
    options = f"STORAGE_VERSION '{STORAGE_VERSION}', BLOCK_SIZE {BLOCK_BYTES}, RECOVERY_MODE no_wal_writes"
    with connect() as connection:
        connection.execute(f"ATTACH {literal(folder / RESULTS)} AS results ({options}); USE results; BEGIN")
        if not held:
            _create_tables(connection)
        added = [version for version, _ in origin.versions[len(held.versions) if held else 0 :]]
        if added:
            _add_versions(connection, published, added)
        connection.execute("COMMIT; BEGIN")
        pointer = published.pointer()
        _follow(connection, pointer)
        # Without one of its tables a version would get wrong figures, such as a net capital that equals the gross.
        damage = damage_in(connection)
        star.extend(connection, published, [version for version in added if version not in damage])
        _fill_main(connection, pointer.version or 0)
        connection.execute("COMMIT; CHECKPOINT")
        yield connection


@contextmanager
def open_results(published: Published) -> Iterator[Connection]:
    """To read the published file; or a private one, if that is behind or someone has it open for writing."""
    origin = Origin.of(published)
    with tempfile.TemporaryDirectory(prefix="commonshock-") as scratch, connect() as connection:
        if not (is_fresh(published, RESULTS, origin) and _attached(connection, published.root / RESULTS)):
            with draft_results(published, origin, Path(scratch)):
                pass
            connection.execute(f"ATTACH {literal(Path(scratch) / RESULTS)} AS results (READ_ONLY)")
        connection.execute("USE results")
        yield connection


def damage_in(connection: Connection) -> Damage:
    """What a results database had to do without."""
    query = "SELECT version, list(table_name ORDER BY rowid) FROM internal.damage GROUP BY version"
    return dict(connection.execute(query).fetchall())


def log_of(database: Path) -> Path:
    """Where DuckDB keeps the changes of a client that opened the file for writing."""
    return Path(f"{database}.wal")


def _attached(connection: Connection, database: Path) -> bool:
    """A connection by path would share any that this process has to an older file."""
    if log_of(database).exists():
        return False
    try:
        connection.execute(f"ATTACH {literal(database)} AS results (READ_ONLY)")
    except duckdb.Error:
        return False
    return True


def _copy_published(published: Published, origin: Origin, folder: Path) -> Origin | None:
    """Gives what the copy was made from. None, and no copy, unless the file is as stamped and only lacks versions."""
    stamp = read_stamps(published).get(RESULTS)
    if stamp and stamp.origin.leads_to(origin) and stamp.has_same_damage(published):
        with suppress(OSError):
            shutil.copyfile(published.root / RESULTS, folder / RESULTS)
            if stamp.holds_in(folder):
                return stamp.origin
        (folder / RESULTS).unlink(missing_ok=True)
    return None


def _create_tables(connection: Connection) -> None:
    statements = [statement("publishing/records")]
    for name, table in (TABLES | STAR).items():
        for schema in SCHEMAS:
            statements += _creation(f"{schema}.{identifier(name)}", table)
    connection.execute(";\n".join(statements))


def _creation(target: str, table: type[Row]) -> Iterator[str]:
    yield f"CREATE TABLE {target} ({table.ddl()})"
    yield f"COMMENT ON TABLE {target} IS {literal(table.comment())}"
    for column in table.columns():
        yield f"COMMENT ON COLUMN {target}.{identifier(column.name)} IS {literal(column.comment)}"


def _add_versions(connection: Connection, published: Published, versions: Sequence[int]) -> None:
    """Put their tables into `history`, but for those that are not as they were published."""
    damaged = {version: published.damaged_tables(version) for version in versions}
    insert(connection, "internal.damage", [(version, name) for version in versions for name in damaged[version]])
    _stack(connection, [path for version in versions for path in published.table_files(version, damaged[version])])
    _complete_old_versions(connection, after=versions[0] - 1)


def _stack(connection: Connection, paths: Sequence[Path]) -> None:
    """Append each file to its table in `history`, with any table or column that only another release knows."""
    if not paths:
        return
    found = fetch(connection, "publishing/file_columns", paths=[glob.escape(str(path)) for path in paths])
    by_path = {Path(file["file_name"]): file for file in found}
    columns: dict[str, dict[str, str]] = {}
    with_rows: dict[str, list[Path]] = {}
    for path in paths:
        columns.setdefault(path.stem, {}).update(by_path[path]["columns"])
        if by_path[path]["has_rows"]:
            with_rows.setdefault(path.stem, []).append(path)
    for name, types in columns.items():
        _widen(connection, name, types)
    for name, files in with_rows.items():
        connection.execute(f"INSERT INTO history.{identifier(name)} BY NAME FROM {parquet(files)}")


def _widen(connection: Connection, name: str, types: dict[str, str]) -> None:
    """Make room for those of the columns that this release does not define."""
    known = {"version", *(TABLES[name].model_fields if name in TABLES else ())}
    for schema in SCHEMAS:
        target = f"{schema}.{identifier(name)}"
        if name not in TABLES:
            connection.execute(f"CREATE TABLE IF NOT EXISTS {target} (version BIGINT)")
        for column, kind in types.items():
            if column not in known:
                connection.execute(f"ALTER TABLE {target} ADD COLUMN IF NOT EXISTS {identifier(column)} {kind}")


def _complete_old_versions(connection: Connection, after: int) -> None:
    """Give `lines` and `layers` to the versions that are older than those tables, so that a join loses none."""
    connection.execute(statement("publishing/old_lines"), {"after": after})
    layers = [
        (line["version"], *row.model_dump().values())
        for line in fetch(connection, "publishing/old_layers", after=after)
        for row in layer_rows(line["line"], line["bounds"])
    ]
    insert(connection, "history.layers", layers)
    if layers:
        connection.execute(statement("publishing/lines_in_order"))


def _follow(connection: Connection, pointer: Pointer) -> None:
    """All that `current.json` says, which is all that can change about a version."""
    for name in ("versions", "dim_version"):
        connection.execute(f"UPDATE history.{name} SET is_current = (version = ?)", [pointer.version or 0])
    connection.execute("DELETE FROM history.promotions; DELETE FROM internal.state")
    insert(connection, "history.promotions", (promotion.model_dump().values() for promotion in pointer.promotions))
    insert(connection, "internal.state", [(pointer.format_version, pointer.latest, len(pointer.promotions))])


def _fill_main(connection: Connection, current: int) -> None:
    """Of the versions' own tables, many have never had a row, and are passed over."""
    used = connection.execute(
        "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'history' AND estimated_size > 0"
    )
    names = {name for (name,) in used.fetchall()} - {"promotions"}
    for name in sorted(names | STAR.keys()):
        table = identifier(name)
        rows = f"FROM history.{table} WHERE {star.of_version(name, 'history', str(current))} ORDER BY rowid"
        connection.execute(f"DELETE FROM main.{table}; INSERT INTO main.{table} {rows}")
