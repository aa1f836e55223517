"""For the commands that write a version out: which version, and to which file."""

from pathlib import Path

from commonshock.errors import ConfigError
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace


def chosen_version(published: Published, version: int | None, folder: str) -> int:
    """By default the current one, or the latest if all are what-ifs. Refuses one that does not exist."""
    if version is None:
        pointer = published.pointer()
        if not pointer.latest:
            raise ConfigError(f"Nothing is published in {folder} yet.\nStart with: commonshock run {folder}")
        version = pointer.version or pointer.latest
    return published.manifest(version).version


def output_file(workspace: Workspace, name: str, suffixes: tuple[str, ...], what: str) -> Path:
    """Refuses a file of another kind, and one that a run would take for an extract or for its own."""
    path = Path(name).expanduser().resolve()
    if path.suffix.lower() not in suffixes or not path.parent.is_dir() or path.is_dir():
        endings = " or ".join(suffixes)
        raise ConfigError(f"{path} cannot be the {what}.\nName a file that ends in {endings}, in a folder that exists.")
    for kept in (workspace.inbox, workspace.published, workspace.archive):
        if path.is_relative_to(kept.resolve()):
            raise ConfigError(f"{path} is in the workspace's {kept.name} folder.\nWrite the {what} elsewhere.")
    return path
