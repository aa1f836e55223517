"""The published folder's immutable versions, and the one small file that says which is current."""

import getpass
import glob
import json
import re
import shutil
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from commonshock.errors import CommonshockError, ConfigError
from commonshock.store.database import for_files, literal, named_rows
from commonshock.store.files import flush_all, sha256_of, swap_in, write_whole
from commonshock.store.published.manifest import Manifest, Pointer, Promotion
from commonshock.store.tables import TABLES, Version
from commonshock.store.tables.rows import Row
from commonshock.store.warehouse.loads import utc_now
from commonshock.store.workspace import NewerFormat

MANIFEST = "manifest.json"
REPORT = "report.html"
POINTER = "current.json"

Damage = dict[int, list[str]]
"""By version, the tables whose files are not as they were published. A whole version has no entry."""


@dataclass(frozen=True)
class Published:
    """The folder of versions. Anyone may read. Whoever calls `add`, `promote` or `recover` holds the lock."""

    root: Path
    draft: int | None = None  # a version that is not committed yet, for its report to read like any other

    def folder(self, version: int) -> Path:
        return self.root / (".draft" if version == self.draft else f"v{version:04d}")

    def pointer(self) -> Pointer:
        path = self.root / POINTER
        return Pointer.read(path) if path.exists() else Pointer()

    def versions(self) -> list[int]:
        """The committed versions in order, and then the draft if there is one."""
        latest = self.pointer().latest
        committed = [version for version in self._folders() if version <= latest]
        return [*committed, self.draft] if self.draft else committed

    def manifest(self, version: int) -> Manifest:
        is_committed = version <= self.pointer().latest and self.folder(version).exists()
        if not (is_committed or version == self.draft):
            known = self.versions()
            have = f"the versions are {known[0]} to {known[-1]}" if known else "nothing is published yet"
            raise ConfigError(f"There is no version {version} in {self.root}: {have}.")
        return Manifest.read(self.folder(version) / MANIFEST)

    def current(self) -> Manifest | None:
        version = self.pointer().version
        return self.manifest(version) if version else None

    def table_files(self, version: int, without: Collection[str] = ()) -> list[Path]:
        """Those that its manifest lists, but for some tables. Whatever else has got into its folder is not ours."""
        names = {*(self._listed(version) or TABLES), Version.table} - set(without)
        paths = [self.folder(version) / f"{name}.parquet" for name in sorted(names)]
        return [path for path in paths if path.exists()]

    def damaged_tables(self, version: int) -> list[str]:
        """Those whose files are missing, or no longer have the hashes in the manifest."""
        folder = self.folder(version)
        damaged = [name for name, listed in self._listed(version).items() if not _has_hash(folder, name, listed)]
        if not (folder / f"{Version.table}.parquet").exists():  # the manifest has no hash of it
            damaged.append(Version.table)
        return damaged

    def _listed(self, version: int) -> dict[str, str]:
        """The hash of each table, by its name. There are none if the manifest is damaged."""
        try:
            return Manifest.read(self.folder(version) / MANIFEST).tables
        except NewerFormat:
            raise
        except CommonshockError:  # one damaged manifest must not keep all later versions from BI tools
            return {}

    def read(self, version: int, table: str) -> list[dict[str, Any]]:
        """A table of a version; empty if the version has no such table."""
        return self.read_many([version], table)

    def read_many(self, versions: Sequence[int], table: str) -> list[dict[str, Any]]:
        """A table's rows from all of these versions that have it."""
        paths = [self.folder(version) / f"{table}.parquet" for version in versions]
        paths = [path for path in paths if path.exists()]
        if not paths:
            return []
        with for_files() as connection:
            return named_rows(connection.execute(f"FROM {parquet(paths)}"))

    def verify(self, version: int) -> None:
        """Refuse a version whose tables no longer have the hashes in its manifest."""
        for table, expected in self.manifest(version).tables.items():
            if not _has_hash(self.folder(version), table, expected):
                path = self.folder(version) / f"{table}.parquet"
                raise CommonshockError(f"{path} is not as it was published.\nRestore it from a backup.")

    def add(self, manifest: Manifest, rows: Sequence[Row], report: Callable[["Published", int], str]) -> Manifest:
        """Build the folder aside, with its report; rename it into place; and commit it in `current.json`."""
        with_draft = replace(self, draft=manifest.version)
        draft = with_draft.folder(manifest.version)
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        try:
            _write_tables(draft, manifest, rows)
            # `current/` gets its own `versions` file, since is_current changes on promotion.
            hashes = {name: sha256_of(draft / f"{name}.parquet") for name in TABLES if name != Version.table}
            manifest = manifest.model_copy(update={"tables": hashes})
            (draft / MANIFEST).write_bytes(manifest.encoded())
            (draft / REPORT).write_bytes(report(with_draft, manifest.version).encode())
            flush_all(draft.iterdir())
            swap_in(draft, self.folder(manifest.version))
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        self.recover()
        return manifest

    def recover(self) -> None:
        """Commit each finished folder that `current.json` does not know. A folder is only ever there whole."""
        before = pointer = self.pointer()
        for version in self._folders():
            if version > pointer.latest:
                manifest = Manifest.read(self.folder(version) / MANIFEST)
                pointer = pointer.model_copy(update={"latest": version})
                if manifest.make_current:
                    pointer = _promoted(pointer, version, "run", manifest.note)
        if pointer != before:
            write_whole(self.root / POINTER, pointer.encoded())

    def promote(self, version: int, note: str | None) -> None:
        """Make a version the current one, and record who did."""
        self.verify(version)
        try:
            user = getpass.getuser()
        except (KeyError, OSError):  # a container's user may have no name
            user = "unknown"
        pointer = _promoted(self.pointer(), version, user, note)
        write_whole(self.root / POINTER, pointer.encoded())

    def _folders(self) -> list[int]:
        names = [path.name for path in self.root.iterdir()] if self.root.is_dir() else []
        return sorted(int(name.removeprefix("v")) for name in names if re.fullmatch(r"v\d{4,}", name))


def _has_hash(folder: Path, table: str, expected: str) -> bool:
    path = folder / f"{table}.parquet"
    return path.exists() and sha256_of(path) == expected


def damage_notices(published: Published, damage: Damage) -> list[str]:
    """A sentence for each file that the copies had to do without."""
    return [
        f"{published.folder(version) / f'{table}.parquet'} is missing or not as it was published, so the copies for "
        f"BI tools may lack that table of version {version}, and the star all of its figures. Restore it from a backup."
        for version, tables in sorted(damage.items())
        for table in tables
    ]


def version_row(manifest: Manifest, is_current: bool) -> Version:
    return Version(
        **manifest.model_dump(include={"created_at", "as_of", "note", "input_hash", "config_hash"}),
        is_current=is_current,
        software=f"commonshock {manifest.software['commonshock']}",
        what_if=bool(manifest.overrides),
    )


def _write_tables(folder: Path, manifest: Manifest, rows: Sequence[Row]) -> None:
    """A file for every table, even one without rows."""
    rows_by_table: dict[type[Row], list[Row]] = {}
    for row in rows:
        rows_by_table.setdefault(type(row), []).append(row)
    rows_by_table[Version] = [version_row(manifest, is_current=manifest.make_current)]
    for name, table in TABLES.items():
        write_table(folder / f"{name}.parquet", table, manifest.version, rows_by_table.get(table, []))


def write_table(path: Path, table: type[Row], version: int, rows: Sequence[Row]) -> None:
    """As a Parquet file, with the version as its first column."""
    # DuckDB takes one JSON text in half the time that it takes the same values as Python objects.
    structure = json.dumps([{column.name: column.sql_type for column in table.columns()[1:]}])
    content = (
        f"SELECT $version::BIGINT AS version, unnest(from_json_strict($rows, {literal(structure)}), max_depth := 2)"
    )
    with for_files() as connection:
        values = {"version": version, "rows": to_json(rows).decode()}
        connection.execute(f"COPY ({content}) TO {literal(path)} (FORMAT parquet)", values)


def parquet(paths: Sequence[Path]) -> str:
    """SQL that reads these files as one table, whatever characters their folder's name has."""
    listed = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{listed}], union_by_name = true, hive_partitioning = false)"


def _promoted(pointer: Pointer, version: int, by: str, note: str | None) -> Pointer:
    promotion = Promotion(version=version, previous=pointer.version, at=utc_now(), by=by, note=note)
    return pointer.model_copy(update={"version": version, "promotions": (*pointer.promotions, promotion)})
