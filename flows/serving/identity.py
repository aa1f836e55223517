"""Which deployment is a workspace's own. A workspace that is moved keeps it, and a copy gets another."""

import hashlib
import re
import socket
import uuid
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ValidationError

from commonshock.store.files import write_whole
from commonshock.store.workspace import Workspace

DIGEST_DIGITS = 6


class Location(BaseModel):
    """Where a workspace is."""

    host: str
    root: str
    folder_id: int
    """The file system's number for the folder, which renaming keeps and copying does not. 0 where it has none."""

    @classmethod
    def of(cls, workspace: Workspace) -> Self:
        return cls(host=socket.gethostname(), root=str(workspace.root), folder_id=workspace.root.stat().st_ino)


class Identity(BaseModel):
    """`.commonshock/deployment.json`, as `serve` last left it."""

    name: str
    """Of the deployment."""
    place: Location
    schedule: tuple[str, str] | None = None
    """The configuration's cron and time zone. While they stay the same, an edit in the UI stands."""

    @classmethod
    def stored_in(cls, workspace: Workspace) -> Self | None:
        try:
            return cls.model_validate_json(_file(workspace).read_bytes())
        except (OSError, ValidationError):
            return None

    @classmethod
    def first(cls, workspace: Workspace) -> Self:
        """Named for its place, as the first release named its deployments."""
        place = Location.of(workspace)
        return cls(name=_name(workspace, f"{place.host} {place.root}"), place=place)

    @classmethod
    def for_a_copy(cls, workspace: Workspace) -> Self:
        return cls(name=_name(workspace, uuid.uuid4().hex), place=Location.of(workspace))

    def is_copied_to(self, workspace: Workspace, is_served_now: bool) -> bool:
        """Whether the workspace with this record is a copy. `is_served_now` says that its deployment has a runner."""
        here, there = Location.of(workspace), self.place
        is_same_folder = here.folder_id != 0 and here.folder_id == there.folder_id
        if here.root == there.root and (is_same_folder or here.host == there.host):
            return False
        if here.root != there.root and self._is_still_at_its_place(workspace):
            return True
        # On another machine the original cannot be seen, unless it is at work.
        return here.host != there.host and not is_same_folder and is_served_now

    def store_in(self, workspace: Workspace) -> None:
        workspace.state.mkdir(exist_ok=True)
        write_whole(_file(workspace), self.model_dump_json(indent=2).encode())

    def _is_still_at_its_place(self, workspace: Workspace) -> bool:
        original = Workspace(Path(self.place.root))
        found = Identity.stored_in(original)
        # A link that was left in its place leads to this very workspace.
        return found is not None and found.name == self.name and not original.root.samefile(workspace.root)


def _file(workspace: Workspace) -> Path:
    return workspace.state / "deployment.json"


def _name(workspace: Workspace, distinction: str) -> str:
    """The folder's name, made unique for a server that several workspaces share."""
    readable = re.sub(r"[^A-Za-z0-9_]+", "-", workspace.root.name).strip("-") or "workspace"
    return f"{readable}-{hashlib.sha256(distinction.encode()).hexdigest()[:DIGEST_DIGITS]}"
