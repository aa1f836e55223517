"""What every task of one run shares: its workspace, settings, databases, cache, workers and clock."""

import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import duckdb

from commonshock.errors import CommonshockError
from commonshock.request import Request
from commonshock.settings.config import Config
from commonshock.software import look_at_source_again
from commonshock.store.cache.folder import NO_CACHE, Cache
from commonshock.store.database import Connection
from commonshock.store.lock import locked
from commonshock.store.published.manifest import Manifest
from commonshock.store.published.versions import Published
from commonshock.store.tables import Timing
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.warehouse.ledger import open_ledger
from commonshock.store.warehouse.loads import WarehouseLost
from commonshock.store.workspace import Workspace
from commonshock.tasks.runtime.adjustment_files import with_files_read
from commonshock.tasks.runtime.auxiliary_files import AuxiliaryFile
from commonshock.tasks.runtime.locking import writing
from commonshock.tasks.runtime.progress import Progress, shown
from commonshock.tasks.runtime.workers import Workers, workers_for_idle_cores


@dataclass(frozen=True)
class Run:
    workspace: Workspace
    config: Config
    """With the request's overrides applied, and the values of its adjustments' files filled in."""
    request: Request
    scratch: Path
    warehouse: Path
    previous: Manifest | None
    """The version that this run compares itself with."""
    overrides: dict[str, Any] = field(default_factory=dict)
    auxiliary_files: dict[str, AuxiliaryFile] = field(default_factory=dict)
    """For each key of `config.files`."""
    today: date = field(default_factory=date.today)
    only_loads: frozenset[int] | None = None
    """Set to compute an old version again."""
    cache: Cache = NO_CACHE
    """Only a run that may publish has one. An old version is always computed afresh."""
    workers: Workers = field(default_factory=Workers)
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    timings: list[Timing] = field(default_factory=list)

    @property
    def published(self) -> Published:
        return Published(self.workspace.published)

    @property
    def previous_version(self) -> int | None:
        return self.previous.version if self.previous else None

    @property
    def is_backdated(self) -> bool:
        """Whether its as-of date leaves out an extract that the current version used."""
        as_of = self.request.as_of
        return bool(as_of and self.previous and any(item.as_of > as_of for item in self.previous.inputs))

    @property
    def becomes_current(self) -> bool:
        if self.request.make_current is not None:
            return self.request.make_current
        # A run that catches up late must not undo a newer one that was made by hand meanwhile.
        return not self.overrides and not (self.is_backdated and self.request.deployed)

    def ledger(self) -> AbstractContextManager[Connection]:
        return open_ledger(self.scratch, self.warehouse)

    @contextmanager
    def step(self, name: str) -> Iterator[Progress]:
        """Time a step, for the terminal and for the `timings` table."""
        with shown(name) as progress:
            yield progress
        self.timings.append(Timing(step=name, seconds=progress.seconds))


@contextmanager
def real_run(workspace: Workspace, config: Config, request: Request) -> Iterator[Run]:
    """A run that may store and publish. It has the workspace to itself."""
    applied = request.applied_to(config)
    look_at_source_again()
    cache = Cache(workspace.cache)
    with writing(workspace) as published, workspace.scratch() as scratch, workers_for_idle_cores() as workers:
        try:
            yield Run(
                workspace,
                with_files_read(applied, workspace, scratch),
                request,
                scratch,
                workspace.warehouse,
                previous=published.current(),
                overrides=request.overrides(config),
                auxiliary_files=_copies_of_named_files(applied, workspace, scratch),
                cache=cache,
                workers=workers,
            )
        except WarehouseLost:
            raise  # it is left as it is, for `restore`
        except BaseException:
            _discard_unrecorded(workspace.warehouse)
            raise
        finally:
            cache.trim()


@contextmanager
def trial_run(workspace: Workspace, config: Config, request: Request) -> Iterator[Run]:
    """A run on a copy of the warehouse, which leaves the workspace as it is."""
    current = Published(workspace.published).current()
    with tempfile.TemporaryDirectory(prefix="commonshock-") as folder:
        scratch = Path(folder)
        if workspace.warehouse.exists():
            with locked(workspace):
                warehouse.require_known_format(workspace.warehouse)
                for file in (workspace.warehouse, Path(f"{workspace.warehouse}.wal")):
                    if file.exists():
                        shutil.copyfile(file, scratch / file.name)
        yield Run(
            workspace,
            with_files_read(config, workspace, scratch),
            request,
            scratch,
            scratch / workspace.warehouse.name,
            previous=current,
            auxiliary_files=_copies_of_named_files(config, workspace, scratch),
        )


def _copies_of_named_files(config: Config, workspace: Workspace, scratch: Path) -> dict[str, AuxiliaryFile]:
    return {key: AuxiliaryFile.copied(workspace, key, name, scratch) for key, name in config.files.items()}


def _discard_unrecorded(path: Path) -> None:
    # If this fails too, as on a full disk, the next run sweeps; the first error is the one to report.
    with suppress(OSError, duckdb.Error, CommonshockError):
        if path.exists():
            with warehouse.open_warehouse(path) as connection:
                warehouse.sweep(connection)
                never_used = not warehouse.stored_loads(connection)
            if never_used:
                path.unlink()
