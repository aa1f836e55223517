"""`archive/loads.json`: a copy of the warehouse's record of loads, with which the archive can stand in for it."""

from pydantic import TypeAdapter, ValidationError

from commonshock.store.files import write_whole
from commonshock.store.warehouse.loads import LoadRecord, WarehouseLost
from commonshock.store.workspace import Workspace

JOURNAL = "loads.json"
_AS_JSON = TypeAdapter(LoadRecord)


def journal_of(workspace: Workspace) -> LoadRecord | None:
    """None if there is none, as in a workspace that the first release stored. Raises `WarehouseLost` if damaged."""
    path = workspace.archive / JOURNAL
    try:
        return _AS_JSON.validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValidationError:
        raise WarehouseLost(workspace.warehouse, f"may be out of date: {path}, which would tell, is damaged.") from None


def keep_journal(workspace: Workspace, record: LoadRecord) -> None:
    """For whoever holds the lock, and has just changed or checked the warehouse's loads."""
    path = workspace.archive / JOURNAL
    text = _AS_JSON.dump_json(record, indent=2) + b"\n"
    if not path.exists() or path.read_bytes() != text:
        workspace.archive.mkdir(exist_ok=True)
        write_whole(path, text, beside=workspace.state)
