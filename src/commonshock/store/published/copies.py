"""`current/` and `results.duckdb`: copies for BI tools, which the version folders can always rebuild."""

import shutil
from pathlib import Path

import duckdb

from commonshock.sql import statement
from commonshock.store.database import Connection, connect, for_files, identifier, insert, literal
from commonshock.store.files import swap_in, write_whole
from commonshock.store.published.versions import MANIFEST, REPORT, Published, parquet, version_row, write_table
from commonshock.store.tables import TABLES, Version
from commonshock.store.tables.rows import Row

RESULTS = "results.duckdb"
# BI drivers lag behind DuckDB, and clients from 1.0 on read this.
STORAGE_VERSION = "v1.0.0"
BLOCK_BYTES = 16384  # the smallest that DuckDB allows; most of the tables are tiny


def refresh(published: Published, *, force: bool = False) -> list[str]:
    """Bring both up to date. Gives a sentence for each that could not be, as when a reader blocks it."""
    if not published.versions():
        return []
    problems = []
    for name, is_fresh, rebuild in (
        ("current/", _current_is_fresh, _copy_current),
        (RESULTS, results_are_fresh, _swap_results),
    ):
        try:
            if force or not is_fresh(published):
                rebuild(published)
        except (OSError, duckdb.Error) as error:
            problems.append(
                f"published/{name} could not be brought up to date ({str(error).splitlines()[0]}). "
                "The version stands, and the next run or `commonshock rebuild` finishes the swap."
            )
    return problems


def build_results(published: Published, path: Path) -> None:
    """Write a database with every version in schema `history`, and the current one in `main`."""
    pointer = published.pointer()
    files_by_table: dict[str, list[Path]] = {name: [] for name in TABLES}
    for version in published.versions():
        for file in published.table_files(version):
            files_by_table.setdefault(file.stem, []).append(file)
    with connect() as connection:
        options = f"STORAGE_VERSION '{STORAGE_VERSION}', BLOCK_SIZE {BLOCK_BYTES}"
        connection.execute(f"ATTACH {literal(path)} AS results ({options})")
        connection.execute("USE results; BEGIN")
        connection.execute(statement("publishing/records"))
        for name, paths in files_by_table.items():
            _stack(connection, name, paths, pointer.version)
        insert(connection, "history.promotions", (promotion.model_dump().values() for promotion in pointer.promotions))
        insert(connection, "internal.state", [(pointer.format_version, pointer.latest, len(pointer.promotions))])
        connection.execute("COMMIT; CHECKPOINT")


def results_are_fresh(published: Published) -> bool:
    """Whether `results.duckdb` was built since the last version and the last promotion."""
    pointer = published.pointer()
    try:
        with connect() as connection:
            # Attached, since a connection by path would share any that this process has to an older file.
            connection.execute(f"ATTACH {literal(published.root / RESULTS)} AS results (READ_ONLY)")
            state = connection.execute("SELECT latest, promotions FROM results.internal.state").fetchall()
    except duckdb.Error:
        return False
    return state == [(pointer.latest, len(pointer.promotions))]


def _stack(connection: Connection, name: str, paths: list[Path], current: int | None) -> None:
    """All versions of a table in `history`, with every column that any has; the current one in `main`."""
    table = TABLES.get(name)  # None for a table that only another release knows
    quoted = identifier(name)
    parts = [f"FROM {parquet(paths)}"] if paths else []
    if table:
        connection.execute(f"CREATE TABLE main.{quoted} ({table.ddl()})")
        parts.insert(0, f"FROM main.{quoted}")
    rows = " UNION ALL BY NAME ".join(parts)
    if table is Version:
        rows = f"SELECT * REPLACE (version = {current or 0} AS is_current) FROM ({rows})"
    connection.execute(f"CREATE TABLE history.{quoted} AS {rows}")
    connection.execute(f"CREATE OR REPLACE TABLE main.{quoted} AS FROM history.{quoted} WHERE version = ?", [current])
    if table:
        _add_comments(connection, f"main.{quoted}", table)
        _add_comments(connection, f"history.{quoted}", table)


def _add_comments(connection: Connection, target: str, table: type[Row]) -> None:
    comments = [f"COMMENT ON TABLE {target} IS {literal(table.comment())}"]
    for column in table.columns():
        comments.append(f"COMMENT ON COLUMN {target}.{identifier(column.name)} IS {literal(column.comment)}")
    connection.execute("; ".join(comments))


def _swap_results(published: Published) -> None:
    target = published.root / RESULTS
    drafts = published.root / ".draft"
    shutil.rmtree(drafts, ignore_errors=True)
    drafts.mkdir()
    try:
        build_results(published, drafts / RESULTS)
        # A log left by a reader that opened the old file for writing would make the new one unopenable.
        Path(f"{target}.wal").unlink(missing_ok=True)
        swap_in(drafts / RESULTS, target)
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


def _files_of(published: Published, version: int) -> list[Path]:
    others = [published.folder(version) / name for name in (REPORT, MANIFEST)]
    return [*published.table_files(version), *filter(Path.exists, others)]


def _current_is_fresh(published: Published) -> bool:
    version = published.pointer().version
    copy = published.root / "current"
    if version is None:
        return True
    # Every file is compared: a swap cut short and then rolled back leaves the right manifest on mixed tables.
    for original in _files_of(published, version):
        file = copy / original.name
        if not file.exists():
            return False
        is_plain_copy = original.stem != Version.table  # that one is written anew, and is checked below
        if is_plain_copy and file.read_bytes() != original.read_bytes():
            return False
    with for_files() as connection:
        try:
            versions = parquet([copy / f"{Version.table}.parquet"])
            return connection.execute(f"SELECT version FROM {versions}").fetchall() == [(version,)]
        except duckdb.Error:
            return False


def _copy_current(published: Published) -> None:
    """Replace the files of `current/` one by one, and the manifest last."""
    manifest = published.current()
    copy = published.root / "current"
    if manifest is None:
        return
    copy.mkdir(exist_ok=True)
    folder = published.folder(manifest.version)
    files = _files_of(published, manifest.version)
    for file in files:
        if file.stem == Version.table:
            draft = published.root / f".{file.name}.draft"
            write_table(draft, Version, manifest.version, [version_row(manifest, is_current=True)])
            swap_in(draft, copy / file.name)
        elif file.name != MANIFEST:
            write_whole(copy / file.name, file.read_bytes(), beside=published.root)
    for leftover in (*copy.glob("*.parquet"), *copy.glob(REPORT)):
        if folder / leftover.name not in files and leftover.is_file():
            leftover.unlink()
    write_whole(copy / MANIFEST, (folder / MANIFEST).read_bytes(), beside=published.root)
