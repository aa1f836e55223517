"""Files that a key of the configuration names: exposures, indices, development factors, triangles and given years.

A run reads a private copy of each, so that what it hashes is what it read. The values of an adjustment go into the
manifest. The other files are too large for that, and are archived under their SHA-256, as extracts are.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from commonshock import sources
from commonshock.errors import CommonshockError, DataError
from commonshock.store.database import Connection, connect
from commonshock.store.files import swap_in
from commonshock.store.published.manifest import SideFile
from commonshock.store.workspace import Workspace


@dataclass(frozen=True)
class AuxiliaryFile:
    key: str
    """Of the configuration, as in `line.motor.exposure`."""
    name: str
    """As that key gives it."""
    copy: Path
    """It is named for its SHA-256."""

    @classmethod
    def copied(cls, workspace: Workspace, key: str, name: str, scratch: Path) -> Self:
        paths = sources.find_files(workspace.root, [name])
        if len(paths) != 1:
            found = f"{len(paths)} files match" if paths else "there is no file"
            raise DataError(f'{key}: {found} "{name}" in {workspace.root}.\nName one file that is there.')
        draft = scratch / "auxiliary-file"
        sha256 = sources.take_copy(paths[0], draft)
        return cls(key, name, draft.replace(scratch / sha256))

    @classmethod
    def from_archive(cls, workspace: Workspace, recorded: SideFile) -> Self:
        copy = workspace.archive / recorded.sha256
        if not _is_whole(copy):
            raise CommonshockError(
                f"The archive's copy of {recorded.file} is missing or damaged: {copy}\nRestore it from a backup."
            )
        return cls(recorded.key, recorded.file, copy)

    @property
    def sha256(self) -> str:
        return self.copy.name

    @property
    def record(self) -> SideFile:
        """Its entry in the manifest."""
        return SideFile(key=self.key, file=self.name, sha256=self.sha256)

    @contextmanager
    def reading(self, hint: str) -> Iterator[Connection]:
        """A database in which to read it. A refusal gains a line that names the key, followed by `hint`."""
        try:
            with connect() as connection:
                yield connection
        except DataError as error:
            error.args = (f"{error}\nThis is {self.key}{hint}",)
            raise


def archive(workspace: Workspace, files: Iterable[AuxiliaryFile]) -> None:
    """The run's own copies stay, since it has yet to read them."""
    for file in files:
        archived = workspace.archive / file.sha256
        if not _is_whole(archived):
            workspace.archive.mkdir(exist_ok=True)
            draft = file.copy.with_suffix(".draft")
            sources.take_copy(file.copy, draft)
            swap_in(draft, archived)


def _is_whole(archived: Path) -> bool:
    return archived.exists() and sources.fingerprint(archived) == archived.name
