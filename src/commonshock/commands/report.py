"""`report`: open a version's report, or write its tables as a workbook. It only reads, so it takes no lock."""

import os
import sys
import tempfile
import webbrowser
from pathlib import Path

from commonshock.commands.outputs import chosen_version, output_file
from commonshock.store.files import write_whole
from commonshock.store.published.versions import REPORT, Published
from commonshock.store.workspace import Workspace


def report(folder: str, version: int | None, excel: str | None, no_open: bool, full: bool) -> None:
    workspace = Workspace.open(folder)
    published = Published(workspace.published)
    version = chosen_version(published, version, folder)
    if excel is not None:
        _write_workbook(published, version, output_file(workspace, excel, (".xlsx",), "workbook"))
        return
    path = published.folder(version) / REPORT
    if full or not path.exists():
        path = _made_now(published, version, every_line=full)
    print(path, flush=True)
    if not no_open and not _open_in_browser(path):
        print("No browser was found. Open that file in one; it needs no network.", file=sys.stderr)
    print(f"For the tables in Excel: commonshock report {folder} {version} --excel FILE.xlsx", file=sys.stderr)


def _write_workbook(published: Published, version: int, path: Path) -> None:
    from commonshock.report.workbook import workbook

    write_whole(path, workbook(published, version))
    print(path)


def _made_now(published: Published, version: int, every_line: bool) -> Path:
    """With every line in full, or for a version from before there were reports.

    The version's folder is immutable, so the file goes elsewhere.
    """
    from commonshock.report.page import render

    path = Path(tempfile.mkdtemp(prefix="commonshock-")) / REPORT
    path.write_bytes(render(published, version, every_line=every_line).encode())
    return path


def _open_in_browser(path: Path) -> bool:
    """Whether that worked. Without a display, `webbrowser` would start a text browser and wait for it."""
    named_in_environment = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    has_browser = named_in_environment or sys.platform in ("win32", "darwin")
    return has_browser and webbrowser.open(path.as_uri())
