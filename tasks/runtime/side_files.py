"""The files that `config.files` names. A run reads private copies of them, each under its SHA-256 as in the archive."""

from collections.abc import Iterable
from pathlib import Path

from commonshock import sources
from commonshock.errors import CommonshockError, DataError
from commonshock.settings.config import Config
from commonshock.store.files import swap_in
from commonshock.store.published.manifest import SideFile
from commonshock.store.workspace import Workspace


def one_file(workspace: Workspace, key: str, file: str) -> Path:
    paths = sources.find_files(workspace.root, [file])
    if len(paths) != 1:
        found = f"{len(paths)} files match" if paths else "there is no file"
        raise DataError(f'{key}: {found} "{file}" in {workspace.root}.\nName one file that is there.')
    return paths[0]


def copied(config: Config, workspace: Workspace, scratch: Path) -> dict[str, Path]:
    copies = {}
    for key, file in config.files.items():
        draft = scratch / "side-file"
        sha256 = sources.take_copy(one_file(workspace, key, file), draft)
        copies[key] = draft.replace(scratch / sha256)
    return copies


def archive(workspace: Workspace, copies: Iterable[Path]) -> None:
    """The run's own copies stay, since it has yet to read them."""
    for copy in copies:
        if not _is_whole(workspace.archive / copy.name):
            workspace.archive.mkdir(exist_ok=True)
            draft = copy.with_suffix(".draft")
            sources.take_copy(copy, draft)
            swap_in(draft, workspace.archive / copy.name)


def from_archive(workspace: Workspace, files: Iterable[SideFile]) -> dict[str, Path]:
    copies = {}
    for each in files:
        copies[each.key] = path = workspace.archive / each.sha256
        if not _is_whole(path):
            raise CommonshockError(
                f"The archive's copy of {each.file} is missing or damaged: {path}\nRestore it from a backup."
            )
    return copies


def _is_whole(archived: Path) -> bool:
    return archived.exists() and sources.fingerprint(archived) == archived.name
