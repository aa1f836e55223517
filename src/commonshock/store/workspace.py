"""Where things are in a workspace."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from commonshock.errors import CommonshockError, ConfigError

CONFIG_NAME = "commonshock.toml"


class NewerFormat(CommonshockError):
    """Something stored is in a format that this release does not know."""

    def __init__(self, path: Path, found: int, known: int) -> None:
        super().__init__(
            f"{path} was written by a newer release of commonshock (format {found}; this one knows {known}).\n"
            "Upgrade commonshock. Nothing was changed."
        )


@dataclass(frozen=True)
class Workspace:
    """A folder with a configuration file, and the places in it that commonshock reads and writes."""

    root: Path

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        workspace = cls(Path(folder).expanduser().resolve())
        if not workspace.config_file.is_file():
            raise ConfigError(
                f"{folder} is not a workspace: it has no {CONFIG_NAME}.\nMake one with: commonshock init {folder}"
            )
        return workspace

    @property
    def config_file(self) -> Path:
        return self.root / CONFIG_NAME

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def archive(self) -> Path:
        """A copy of every file loaded, named by its SHA-256."""
        return self.root / "archive"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def state(self) -> Path:
        """Locks, scratch files, the cache and the local Prefect server. Nothing here is needed to keep the results."""
        return self.root / ".commonshock"

    @property
    def cache(self) -> Path:
        return self.state / "cache"

    def name_of(self, path: Path) -> str:
        """A file's name in the records: relative where it can be, so that the workspace can move."""
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()

    def is_own(self, path: Path) -> bool:
        """Whether we wrote it. A wide glob must never take our own files for extracts."""
        own = (self.config_file, self.archive, self.published, self.state)
        return any(path.is_relative_to(place) for place in own) or path.name.startswith(self.warehouse.name)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """An empty folder on the workspace's own disk, for whoever holds the lock."""
        folder = self.state / "scratch"
        shutil.rmtree(folder, ignore_errors=True)  # what a killed run left
        folder.mkdir(parents=True, exist_ok=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
