"""`archive/loads.json`: a copy of the warehouse's record of loads, with which the archive can stand in for it."""

from collections.abc import Sequence

from pydantic import BaseModel, ValidationError

from commonshock.store.files import write_whole
from commonshock.store.warehouse.loads import Load
from commonshock.store.workspace import Workspace

JOURNAL = "loads.json"


class _Journal(BaseModel):
    loads: list[Load]


def journal_of(workspace: Workspace) -> list[Load]:
    """Empty if it is damaged, or if there is none, as in a workspace that the first release stored."""
    try:
        return _Journal.model_validate_json((workspace.archive / JOURNAL).read_bytes()).loads
    except (FileNotFoundError, ValidationError):
        return []


def keep_journal(workspace: Workspace, loads: Sequence[Load]) -> None:
    """For whoever holds the lock, and has just changed or checked the warehouse's loads."""
    if list(loads) != journal_of(workspace):
        workspace.archive.mkdir(exist_ok=True)
        text = _Journal(loads=list(loads)).model_dump_json(indent=2)
        write_whole(workspace.archive / JOURNAL, f"{text}\n".encode(), beside=workspace.state)
