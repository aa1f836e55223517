"""The private warehouse: its format, its migrations, and the record of loads and readings."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from datetime import UTC, date, datetime
from importlib.resources import files
from pathlib import Path

import duckdb

from commonshock.errors import CommonshockError
from commonshock.sql import statement
from commonshock.store.database import Connection, connect, fetch, insert
from commonshock.store.files import swap_in
from commonshock.store.workspace import NewerFormat

# The warehouse's format is the number of these scripts that it has had.
MIGRATIONS = sorted(
    f"migrations/{script.name.removesuffix('.sql')}" for script in (files("commonshock.sql") / "migrations").iterdir()
)
FORMAT = len(MIGRATIONS)


class WarehouseBusy(CommonshockError):
    """Another program has the warehouse open, which may pass."""


class WarehouseLost(CommonshockError):
    """The warehouse is missing, damaged or out of date. A run on it could take the wrong files, so none is made."""

    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f'{path} {problem}\nMake it again from the archive: commonshock restore "{path.parent}"')


@dataclass(frozen=True)
class Load:
    """One delivery of one file: a row of `loads`."""

    load_id: int
    batch: int
    """The loads of one run share a batch."""
    path: str
    sha256: str
    run_as_of: date
    """It dates the extract if neither a column nor the name does."""
    loaded_at: datetime
    withdrawn_at: datetime | None = None
    withdrawal_note: str | None = None


@dataclass(frozen=True)
class LoadRecord:
    """All loads, and the number of changes that have led to them. Of two records, that tells the later."""

    revision: int = 0
    loads: tuple[Load, ...] = ()


@dataclass(frozen=True)
class StoredReading:
    """One content read under one mapping: a row of `readings`."""

    reading_id: int
    sha256: str
    mapping_hash: str
    facts: str
    """The `Reading`, as JSON."""


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def require_known_format(path: Path) -> int:
    """The warehouse's format, or 0 if there is no warehouse. Looks without writing."""
    if not path.exists():
        return 0
    with _looking_at(path) as connection:
        return _known_format(connection, path)


@contextmanager
def _looking_at(path: Path) -> Iterator[Connection]:
    try:
        with connect(path, read_only=True) as connection:
            yield connection
    except duckdb.Error as error:
        raise _unopenable(path, error) from None


def _known_format(connection: Connection, path: Path) -> int:
    ((found,),) = connection.execute("SELECT max(version) FROM format_version").fetchall()
    if not found:
        raise WarehouseLost(path, "is damaged: it does not say its format.")
    if found > FORMAT:
        raise NewerFormat(path, found, FORMAT)
    return found


@contextmanager
def open_warehouse(path: Path, *, is_checked: bool = False) -> Iterator[Connection]:
    """For writing, made or migrated as needed. The caller holds the workspace's lock.

    Looking at its format costs a connection, which is saved if it `is_checked` under that lock already.
    """
    exists = path.exists() if is_checked else require_known_format(path) > 0
    if not exists:
        # Built aside, so that a file under the real name always has its tables.
        draft = path.with_name(f"{path.name}.draft")
        for stale in (draft, Path(f"{draft}.wal"), Path(f"{path}.wal")):
            stale.unlink(missing_ok=True)
        with connect(draft) as connection:
            migrate(connection)
        swap_in(draft, path)
    try:
        connection = connect(path)
    except duckdb.Error as error:
        raise _unopenable(path, error) from None
    with connection:
        migrate(connection)
        yield connection


def migrate(connection: Connection, migrations: Sequence[str] | None = None) -> None:
    """Apply the scripts that this warehouse has not had, each whole or not at all."""
    connection.execute("CREATE TABLE IF NOT EXISTS format_version (version INTEGER, applied_at TIMESTAMP)")
    ((done,),) = connection.execute("SELECT coalesce(max(version), 0) FROM format_version").fetchall()
    scripts = migrations or [statement(name) for name in MIGRATIONS]
    for version, script in enumerate(scripts[done:], start=done + 1):
        with transaction(connection):
            connection.execute(script)
            connection.execute("INSERT INTO format_version VALUES (?, ?)", [version, utc_now()])


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        connection.rollback()
        raise
    connection.commit()


def stored_loads(connection: Connection) -> list[Load]:
    return [Load(*row) for row in connection.execute("SELECT * FROM loads ORDER BY load_id").fetchall()]


def load_record(connection: Connection) -> LoadRecord:
    has_revision = connection.execute("FROM duckdb_tables() WHERE table_name = 'loads_revision'").fetchall()
    ((revision,),) = connection.execute("FROM loads_revision").fetchall() if has_revision else [(0,)]
    return LoadRecord(revision, tuple(stored_loads(connection)))


def load_record_in(path: Path) -> LoadRecord | None:
    """That of the warehouse in this file, if there is such a file. Looks without writing."""
    if not path.exists():
        return None
    with _looking_at(path) as connection:
        _known_format(connection, path)
        return load_record(connection)


def count_revisions(connection: Connection, changes: int = 1) -> None:
    connection.execute("UPDATE loads_revision SET revision = revision + ?", [changes])


def stored_readings(connection: Connection) -> list[StoredReading]:
    return [StoredReading(*row) for row in connection.execute("SELECT * FROM readings").fetchall()]


def record(connection: Connection, loads: Sequence[Load], readings: Sequence[StoredReading]) -> None:
    """Until this commits, the rows of these readings are not part of the warehouse."""
    with transaction(connection):
        insert(connection, "loads", map(astuple, loads))
        insert(connection, "readings", map(astuple, readings))
        if loads:
            count_revisions(connection)


def sweep(connection: Connection) -> None:
    """Delete the rows that a refused or killed run read, and never recorded."""
    fetch(connection, "claims/warehouse/sweep")


def _unopenable(path: Path, error: duckdb.Error) -> CommonshockError:
    reason = str(error).splitlines()[0]
    # The word may be in the file's own path, and a damaged file's message speaks of blocks.
    if re.search(r"\block\b", reason.lower().replace(str(path).lower(), "")) or "another process" in reason:
        return WarehouseBusy(
            f"{path} is open in another program.\nClose it there. BI tools should read published/ instead."
        )
    if "permission denied" in reason.lower():
        return CommonshockError(f"{path} cannot be opened: {reason}\nCheck who may read and write it.")
    return WarehouseLost(path, f"is damaged: {reason}")
