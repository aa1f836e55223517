"""Making the warehouse again: its record of loads from the best that is left, and its rows from the archive."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from commonshock import sources
from commonshock.errors import CommonshockError
from commonshock.request import Request
from commonshock.settings.config import Config
from commonshock.store.database import Connection
from commonshock.store.files import swap_in
from commonshock.store.recorded_loads import behind_the_journal, behind_the_versions
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.warehouse.journal import journal_of, keep_journal
from commonshock.store.warehouse.loads import Load, WarehouseLost
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims import inbox
from commonshock.tasks.claims.inferred_loads import inferred_loads
from commonshock.tasks.claims.readings import Reader
from commonshock.tasks.runtime.run import Run


@dataclass(frozen=True)
class Restored:
    loads: Sequence[Load] = ()
    gaps: Sequence[str] = ()
    """A sentence on each thing that could not be recovered."""
    old_file: Path | None = None
    """Where the warehouse that was there has been put."""


def restore_warehouse(workspace: Workspace, config: Config, scratch: Path) -> Restored:
    """It is built in `scratch`, and takes the old one's place only when it is whole. The caller holds the lock."""
    loads = _best_record(workspace)
    gaps: list[str] = []
    if not loads or behind_the_versions(loads, workspace):
        loads, gaps = inferred_loads(workspace, config, loads)
    if not (loads or workspace.warehouse.exists()):
        return Restored()

    run = Run(workspace, config, Request(), scratch, scratch / workspace.warehouse.name, previous=None)
    with warehouse.open_warehouse(run.warehouse) as connection:
        warehouse.record(connection, loads, ())
        for load in loads:
            gaps += _read_again(run, connection, load)
        connection.execute("CHECKPOINT")
    keep_journal(workspace, loads)
    old_file = _set_aside(workspace.warehouse)
    swap_in(run.warehouse, workspace.warehouse)
    return Restored(loads, gaps, old_file)


def _best_record(workspace: Workspace) -> list[Load]:
    """The warehouse's own if it can be read and is up to date, and else the journal."""
    journal = journal_of(workspace)
    try:
        stored = warehouse.loads_in(workspace.warehouse)
    except WarehouseLost:
        return journal
    return journal if behind_the_journal(stored, journal) else stored


def _read_again(run: Run, connection: Connection, load: Load) -> Iterator[str]:
    """Its rows, as each source reads them today. Gives a sentence if they cannot be had."""
    named = f"load {load.load_id} ({load.path})"
    if not _is_archived(run, load):
        remedy = "" if load.withdrawn_at else " Put the file back and restore again, or withdraw the load."
        yield f"the rows of {named}, whose copy in the archive is missing or damaged.{remedy}"
        return
    for index, source in enumerate(run.config.source):
        if inbox.belongs(run, load, source):
            reader = Reader(run, connection)
            try:
                reader.extract(index, load)
            except CommonshockError as error:
                warehouse.sweep(connection)
                yield f"the rows of {named}, which its [[source]] cannot read today: {str(error).splitlines()[0]}"
            else:
                warehouse.record(connection, (), reader.new)


def _is_archived(run: Run, load: Load) -> bool:
    """A copy that is missing or damaged is mended, if the file is still where it was delivered."""
    archived, delivered = run.workspace.archive / load.sha256, run.workspace.root / load.path
    if archived.is_file() and sources.fingerprint(archived) == load.sha256:
        return True
    draft = run.scratch / "copy"
    if not (delivered.is_file() and sources.take_copy(delivered, draft) == load.sha256):
        return False
    run.workspace.archive.mkdir(exist_ok=True)
    swap_in(draft, archived)
    return True


def _set_aside(path: Path) -> Path | None:
    """With its log, which would make the new one unopenable."""
    aside = path.with_name(f"{path.name}.replaced")
    log = Path(f"{path}.wal")
    if log.exists():
        swap_in(log, Path(f"{aside}.wal"))
    if not path.exists():
        return None
    swap_in(path, aside)
    return aside
