"""`copies.json`: what each copy was made from, and the hashes that it then had.

That tells a copy that is up to date from one that is behind, damaged, deleted or another workspace's, without opening a
database. A stamp is written after its copy, so a kill between the two leaves a copy that is made again.
"""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Self

from pydantic import TypeAdapter

from commonshock import __version__
from commonshock.store.files import sha256_of, write_whole
from commonshock.store.published import star
from commonshock.store.published.manifest import FrozenRecord
from commonshock.store.published.versions import MANIFEST, Damage, Published
from commonshock.store.tables import TABLES
from commonshock.store.tables.star import STAR

STAMPS = "copies.json"


class Origin(FrozenRecord):
    """Fingerprints of all that a copy is made from."""

    definitions: str
    """Of this release's tables."""
    pointer: str
    versions: tuple[tuple[int, str], ...]

    @classmethod
    def of(cls, published: Published) -> Self:
        return cls(
            definitions=definitions(),
            pointer=_fingerprint(published.pointer().encoded()),
            versions=tuple((version, _of_folder(published.folder(version))) for version in published.versions()),
        )

    def leads_to(self, later: "Origin") -> bool:
        """Whether versions have only been added or promoted since."""
        return self.definitions == later.definitions and self.versions == later.versions[: len(self.versions)]


class Stamp(FrozenRecord):
    origin: Origin
    hashes: dict[str, str]
    """The SHA-256 of each of the copy's files, by its path under `published/`."""
    damage: Damage
    """What the copy had to do without."""

    def has_same_damage(self, published: Published) -> bool:
        """Not so once a file has been restored. Only the versions that were damaged are hashed again."""
        return all(published.damaged_tables(version) == tables for version, tables in self.damage.items())

    def holds_in(self, folder: Path) -> bool:
        """Whether the folder has those very files."""
        try:
            return all(sha256_of(folder / name) == expected for name, expected in self.hashes.items())
        except OSError:
            return False


_BY_COPY = TypeAdapter(dict[str, Stamp])


def read_stamps(published: Published) -> dict[str, Stamp]:
    """By the name of the copy. There are none if the file is missing or damaged."""
    try:
        return _BY_COPY.validate_json((published.root / STAMPS).read_bytes())
    except (OSError, ValueError):
        return {}


def is_fresh(published: Published, copy: str, origin: Origin) -> bool:
    """Whether a copy was made from this origin, and has not changed since."""
    stamp = read_stamps(published).get(copy)
    if stamp is None or stamp.origin != origin:
        return False
    return stamp.holds_in(published.root) and stamp.has_same_damage(published)


def hashes_of(folder: Path, names: Iterable[str]) -> dict[str, str]:
    return {name: sha256_of(folder / name) for name in names}


def record_stamp(published: Published, copy: str, stamp: Stamp) -> None:
    write_whole(published.root / STAMPS, _BY_COPY.dump_json({**read_stamps(published), copy: stamp}))


@cache
def definitions() -> str:
    """A fingerprint of this release's tables, and of how it derives the star."""
    tables = [(name, table.comment(), table.columns()) for name, table in (TABLES | STAR).items()]
    return _fingerprint(repr([__version__, tables, star.definition()]).encode())


def _of_folder(folder: Path) -> str:
    """The manifest has the tables' hashes. Their names count too, so that one that has gone is noticed."""
    tables = sorted(name for name in os.listdir(folder) if name.endswith(".parquet"))  # noqa: PTH208 - far quicker
    manifest = b""
    with suppress(OSError):
        manifest = (folder / MANIFEST).read_bytes()
    return _fingerprint(repr(tables).encode() + manifest)


def _fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
