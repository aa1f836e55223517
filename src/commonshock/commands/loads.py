"""`loads` and `withdraw`: the record of files delivered."""

from pathlib import PurePosixPath

from commonshock.errors import ConfigError
from commonshock.report.formats import printable
from commonshock.report.views.changes import HASH_DIGITS
from commonshock.report.views.table import View
from commonshock.report.writers import show
from commonshock.sources import date_in_name
from commonshock.store.database import connect, fetch
from commonshock.store.lock import locked
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.warehouse.loads import Load
from commonshock.store.workspace import Workspace
from commonshock.tasks.runtime.locking import writing


def loads(folder: str) -> None:
    workspace = Workspace.open(folder)
    stored: list[Load] = []
    if workspace.warehouse.exists():
        with locked(workspace):
            warehouse.require_known_format(workspace.warehouse)
            with connect(workspace.warehouse, read_only=True) as connection:
                stored = warehouse.stored_loads(connection)
    rows = [
        (str(load.load_id), load.path, f"{load.loaded_at:%Y-%m-%d %H:%M}", load.sha256[:HASH_DIGITS], _withdrawal(load))
        for load in stored
    ]
    show(View("", ("load", "file", "loaded (UTC)", "sha256", "withdrawn"), rows, "Nothing is loaded yet."))


def withdraw(folder: str, load: str, note: str | None, undo: bool) -> None:
    workspace = Workspace.open(folder)
    if not workspace.warehouse.exists():
        raise ConfigError(f"Nothing is loaded in {folder} yet, so there is no load {load}.")
    with writing(workspace), warehouse.open_warehouse(workspace.warehouse) as connection:
        stored = warehouse.stored_loads(connection)
        chosen = _chosen(stored, load, folder)
        copies = [other for other in stored if other.sha256 == chosen.sha256]
        # A copy goes with its original, unless its name gives another date: that is how a wrong date is mended.
        changed = [other for other in copies if date_in_name(other.path) in (None, date_in_name(chosen.path))]
        fetch(
            connection,
            "claims/warehouse/withdraw",
            loads=[other.load_id for other in changed],
            at=None if undo else warehouse.utc_now(),
            note=None if undo else note,
        )
    for copy in copies:
        named = f"Load {copy.load_id} ({copy.path})"
        if copy in changed:
            print(printable(f"{named} is {'in use again' if undo else 'withdrawn'}."))
        elif not copy.withdrawn_at:
            print(printable(f"{named} has the same content under another date, and stays in use."))
    print(f"The published versions are as they were. For a new one: commonshock run {folder}")


def _chosen(stored: list[Load], wanted: str, folder: str) -> Load:
    found = [load for load in stored if wanted in (str(load.load_id), load.path, PurePosixPath(load.path).name)]
    if len(found) == 1:
        return found[0]
    numbers = ", ".join(str(load.load_id) for load in found)
    problem = f"Loads {numbers} all match" if found else "No load matches"
    raise ConfigError(f'{problem} "{wanted}".\nGive a number from: commonshock loads {folder}')


def _withdrawal(load: Load) -> str:
    return f"{load.withdrawn_at:%Y-%m-%d} {load.withdrawal_note or ''}" if load.withdrawn_at else ""
