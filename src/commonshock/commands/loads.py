"""`loads` and `withdraw`: the record of files delivered."""

from pathlib import PurePosixPath

from commonshock.errors import ConfigError
from commonshock.report.formats import View, printable, show
from commonshock.store import warehouse
from commonshock.store.database import connect, fetch
from commonshock.store.lock import locked
from commonshock.store.warehouse import Load
from commonshock.store.workspace import Workspace
from commonshock.tasks.context import writing


def loads(folder: str) -> None:
    workspace = Workspace.open(folder)
    stored: list[Load] = []
    if workspace.warehouse.exists():
        with locked(workspace):
            warehouse.require_known_format(workspace.warehouse)
            with connect(workspace.warehouse, read_only=True) as connection:
                stored = warehouse.stored_loads(connection)
    rows = [
        (str(load.load_id), load.path, f"{load.loaded_at:%Y-%m-%d %H:%M}", load.sha256[:12], _status(load))
        for load in stored
    ]
    show(View("", ("load", "file", "loaded (UTC)", "sha256", "withdrawn"), rows, "Nothing is loaded yet."))


def withdraw(folder: str, load: str, note: str | None, undo: bool) -> None:
    workspace = Workspace.open(folder)
    if not workspace.warehouse.exists():
        raise ConfigError(f"Nothing is loaded in {folder} yet, so there is no load {load}.")
    with writing(workspace), warehouse.open_warehouse(workspace.warehouse) as connection:
        chosen = _chosen(warehouse.stored_loads(connection), load, folder)
        at = None if undo else warehouse.utc_now()
        changed = fetch(connection, "warehouse/withdraw", sha256=chosen.sha256, at=at, note=at and note)
    for row in sorted(changed, key=lambda row: row["load_id"]):
        print(printable(f"Load {row['load_id']} ({row['path']}) is {'in use again' if undo else 'withdrawn'}."))
    print(f"The published versions are as they were. For a new one: commonshock run {folder}")


def _chosen(stored: list[Load], wanted: str, folder: str) -> Load:
    found = [load for load in stored if wanted in (str(load.load_id), load.path, PurePosixPath(load.path).name)]
    if len(found) == 1:
        return found[0]
    problem = f"Loads {', '.join(str(load.load_id) for load in found)} all match" if found else "No load matches"
    raise ConfigError(f'{problem} "{wanted}".\nGive a number from: commonshock loads {folder}')


def _status(load: Load) -> str:
    return f"{load.withdrawn_at:%Y-%m-%d} {load.withdrawal_note or ''}" if load.withdrawn_at else ""
