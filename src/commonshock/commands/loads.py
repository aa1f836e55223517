"""`loads`, `withdraw` and `restore`: the record of files delivered."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from commonshock.errors import ConfigError
from commonshock.report.formats import printable
from commonshock.report.views.changes import HASH_DIGITS
from commonshock.report.views.table import View
from commonshock.report.writers import show
from commonshock.settings.config import load_config
from commonshock.sources import date_in_name
from commonshock.store.database import fetch
from commonshock.store.lock import locked
from commonshock.store.recorded_loads import checked_loads
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.warehouse.journal import keep_journal
from commonshock.store.warehouse.loads import Load
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.restore import restore_warehouse
from commonshock.tasks.runtime.locking import writing


def loads(folder: str) -> None:
    workspace = Workspace.open(folder)
    with locked(workspace):
        stored = checked_loads(workspace).loads
    _show(stored)


def _show(stored: Sequence[Load]) -> None:
    rows = [
        (str(load.load_id), load.path, f"{load.loaded_at:%Y-%m-%d %H:%M}", load.sha256[:HASH_DIGITS], _withdrawal(load))
        for load in stored
    ]
    show(View("", ("load", "file", "loaded (UTC)", "sha256", "withdrawn"), rows, "Nothing is loaded yet."))


def withdraw(folder: str, load: str, note: str | None, undo: bool) -> None:
    workspace = Workspace.open(folder)
    with writing(workspace):
        stored = checked_loads(workspace).loads
        if not stored:
            raise ConfigError(f"Nothing is loaded in {folder} yet, so there is no load {load}.")
        chosen = _chosen(stored, load, folder)
        copies = [other for other in stored if other.sha256 == chosen.sha256]
        # A copy goes with its original, unless its name gives another date: that is how a wrong date is mended.
        changed = [other for other in copies if date_in_name(other.path) in (None, date_in_name(chosen.path))]
        with warehouse.open_warehouse(workspace.warehouse) as connection, warehouse.transaction(connection):
            fetch(
                connection,
                "claims/warehouse/withdraw",
                loads=[other.load_id for other in changed],
                at=None if undo else warehouse.utc_now(),
                note=None if undo else note,
            )
            warehouse.count_revisions(connection)
            # Before the commit, so that a journal which cannot be written leaves both as they were.
            keep_journal(workspace, warehouse.load_record(connection))
    for copy in copies:
        named = f"Load {copy.load_id} ({copy.path})"
        if copy in changed:
            print(printable(f"{named} is {'in use again' if undo else 'withdrawn'}."))
        elif not copy.withdrawn_at:
            print(printable(f"{named} has the same content under another date, and stays in use."))
    print(f"The published versions are as they were. For a new one: commonshock run {folder}")


def restore(folder: str) -> None:
    workspace = Workspace.open(folder)
    config = load_config(workspace.config_file)
    with writing(workspace), workspace.scratch() as scratch:
        restored = restore_warehouse(workspace, config, scratch)
    if not restored:
        print(f"There is nothing to restore: {folder} has no record of any load.")
        return
    _show(restored.loads)
    print("\nThe warehouse is restored.")
    if restored.old_file:
        print(f"The file that was there is now {restored.old_file.name}, and can be deleted.")
    for gap in restored.gaps:
        print(printable(f"Not recovered: {gap}"))
    if not restored.gaps:
        print("Nothing is lost: their dates and withdrawals are as they were.")


def _chosen(stored: Sequence[Load], wanted: str, folder: str) -> Load:
    found = [load for load in stored if wanted in (str(load.load_id), load.path, PurePosixPath(load.path).name)]
    if len(found) == 1:
        return found[0]
    numbers = ", ".join(str(load.load_id) for load in found)
    problem = f"Loads {numbers} all match" if found else "No load matches"
    raise ConfigError(f'{problem} "{wanted}".\nGive a number from: commonshock loads {folder}')


def _withdrawal(load: Load) -> str:
    return f"{load.withdrawn_at:%Y-%m-%d} {load.withdrawal_note or ''}" if load.withdrawn_at else ""
