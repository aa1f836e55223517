"""`report`: open a version's report, or write its tables as a workbook. It only reads, so it takes no lock."""

import os
import sys
import tempfile
import webbrowser
from pathlib import Path

from commonshock.errors import ConfigError
from commonshock.store.files import write_whole
from commonshock.store.published.versions import REPORT, Published
from commonshock.store.workspace import Workspace


def report(folder: str, version: int | None, excel: str | None, no_open: bool) -> None:
    workspace = Workspace.open(folder)
    published = Published(workspace.published)
    pointer = published.pointer()
    if version is None:
        if not pointer.latest:
            raise ConfigError(f"Nothing is published in {folder} yet.\nStart with: commonshock run {folder}")
        version = pointer.version or pointer.latest
    published.manifest(version)  # refuses a version that does not exist
    if excel is not None:
        _write_workbook(workspace, published, version, Path(excel).expanduser().resolve())
        return
    path = published.folder(version) / REPORT
    if not path.exists():
        path = _made_now(published, version)
    print(path, flush=True)
    if not no_open and not _open_in_browser(path):
        print("No browser was found. Open that file in one; it needs no network.", file=sys.stderr)
    print(f"For the tables in Excel: commonshock report {folder} {version} --excel FILE.xlsx", file=sys.stderr)


def _write_workbook(workspace: Workspace, published: Published, version: int, path: Path) -> None:
    from commonshock.report.workbook import workbook

    if path.suffix.lower() != ".xlsx" or not path.parent.is_dir() or path.is_dir():
        raise ConfigError(f"{path} cannot be the workbook.\nName a file that ends in .xlsx, in a folder that exists.")
    for kept in (workspace.inbox, workspace.published, workspace.archive):
        if path.is_relative_to(kept.resolve()):
            raise ConfigError(f"{path} is in the workspace's {kept.name} folder.\nWrite the workbook elsewhere.")
    write_whole(path, workbook(published, version))
    print(path)


def _made_now(published: Published, version: int) -> Path:
    """For a version from before there were reports. Its folder is immutable, so the file goes elsewhere."""
    from commonshock.report.page import render

    path = Path(tempfile.mkdtemp(prefix="commonshock-")) / REPORT
    path.write_bytes(render(published, version).encode())
    return path


def _open_in_browser(path: Path) -> bool:
    """Whether that worked. Without a display, `webbrowser` would start a text browser and wait for it."""
    named_in_environment = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    has_browser = named_in_environment or sys.platform in ("win32", "darwin")
    return has_browser and webbrowser.open(path.as_uri())
