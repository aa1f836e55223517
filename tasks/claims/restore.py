"""Making the warehouse again: its record of loads from the best that is left, and its rows from the archive."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

from commonshock import sources
from commonshock.errors import CommonshockError
from commonshock.request import Request
from commonshock.settings.config import Config
from commonshock.store.database import Connection, insert
from commonshock.store.files import swap_in
from commonshock.store.recorded_loads import behind_the_journal, behind_the_versions
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.warehouse.journal import JOURNAL, journal_of, keep_journal
from commonshock.store.warehouse.loads import Load, LoadRecord, WarehouseLost
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims import inbox
from commonshock.tasks.claims.inferred_loads import inferred_loads
from commonshock.tasks.claims.readings import Reader
from commonshock.tasks.runtime.run import Run


@dataclass(frozen=True)
class Restored:
    loads: Sequence[Load]
    gaps: Sequence[str]
    """A sentence on each thing that could not be recovered."""
    old_file: Path | None
    """Where the warehouse that was there has been put."""


def restore_warehouse(workspace: Workspace, config: Config, scratch: Path) -> Restored | None:
    """It is built in `scratch`, and takes the old one's place only when it is whole. The caller holds the lock.

    None if the workspace shows no sign of any load.
    """
    stored = _if_whole(lambda: warehouse.load_record_in(workspace.warehouse))
    journal = _if_whole(lambda: journal_of(workspace))
    record = stored if stored and not behind_the_journal(stored, journal) else journal
    gaps: list[str] = []
    if not record or behind_the_versions(record, workspace):
        record, gaps = inferred_loads(workspace, config, record or LoadRecord())
    elif not journal and (workspace.archive / JOURNAL).exists():
        gaps = ["the journal, which was damaged. If the warehouse is from a backup, check the list above."]
    if not (record.loads or gaps or workspace.warehouse.exists()):
        (workspace.archive / JOURNAL).unlink(missing_ok=True)  # if there is one, it is damaged or empty
        return None

    run = Run(workspace, config, Request(), scratch, scratch / workspace.warehouse.name, previous=None)
    with warehouse.open_warehouse(run.warehouse) as connection:
        insert(connection, "loads", map(astuple, record.loads))
        warehouse.count_revisions(connection, record.revision)
        for load in record.loads:
            gaps += _read_again(run, connection, load)
        connection.execute("CHECKPOINT")
    keep_journal(workspace, record)
    old_file = _set_aside(workspace.warehouse)
    swap_in(run.warehouse, workspace.warehouse)
    return Restored(record.loads, gaps, old_file)


def _if_whole(read: Callable[[], LoadRecord | None]) -> LoadRecord | None:
    try:
        return read()
    except WarehouseLost:
        return None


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
    names = (path.with_name(f"{path.name}.replaced-{number}") for number in itertools.count(1))
    aside = next(name for name in names if not name.exists())
    log = Path(f"{path}.wal")
    if log.exists():
        swap_in(log, Path(f"{aside}.wal"))
    if not path.exists():
        return None
    swap_in(path, aside)
    return aside
