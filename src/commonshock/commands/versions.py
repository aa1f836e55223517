"""`versions` and `diff`. They change nothing."""

import sys
from pathlib import Path

from commonshock.changes.versions import between
from commonshock.commands.outputs import output_file
from commonshock.report.formats import printable
from commonshock.report.views import changes
from commonshock.report.views.table import View
from commonshock.report.writers import show
from commonshock.store.files import write_whole
from commonshock.store.published.manifest import Manifest, Pointer
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace


def versions(folder: str) -> None:
    published = Published(Workspace.open(folder).published)
    pointer = published.pointer()
    rows = [
        (
            str(manifest.version),
            _status(manifest, pointer),
            f"{manifest.created_at:%Y-%m-%d %H:%M}",
            str(manifest.as_of),
            manifest.note or "",
        )
        for manifest in map(published.manifest, published.versions())
    ]
    empty = f"Nothing is published yet. Start with: commonshock run {folder}"
    show(View("", ("version", "status", "created (UTC)", "as of", "note"), rows, empty))
    promoted_by_a_person = any(promotion.by != "run" for promotion in pointer.promotions)
    if promoted_by_a_person:
        show(_promotions(pointer))


def diff(folder: str, old: int, new: int, explain: bool, chart: str | None) -> None:
    workspace = Workspace.open(folder)
    chart_file = output_file(workspace, chart, (".svg",), "chart") if chart is not None else None
    tables = changes.tables(between(Published(workspace.published), old, new))
    if explain or chart_file:
        _explain(workspace, old, new, tables, chart_file)
    else:
        show(*tables)


def _explain(workspace: Workspace, old: int, new: int, tables: list[View], chart_file: Path | None) -> None:
    """What changed in the inputs and the settings, and then what each cause did."""
    from commonshock.flows.explain import explain
    from commonshock.report.charts.decisions import waterfalls_image
    from commonshock.report.views import causes

    found = explain(workspace, old, new)
    show(*(table for table in tables if table.title in (changes.INPUTS, changes.CONFIGURATION)))
    show(*causes.waterfalls(found, causes.block_for(sys.stdout.encoding)))
    print()
    for note in causes.notes(found):
        print(printable(note))
    if chart_file and found.of_figures:
        write_whole(chart_file, waterfalls_image(found).encode())
        print(f"The waterfalls are drawn in {chart_file}")


def _status(manifest: Manifest, pointer: Pointer) -> str:
    marks = []
    if manifest.version == pointer.version:
        marks.append("current")
    if manifest.overrides:
        marks.append("what-if")
    return ", ".join(marks)


def _promotions(pointer: Pointer) -> View:
    rows = [
        (f"{each.at:%Y-%m-%d %H:%M}", str(each.previous or ""), str(each.version), each.by, each.note or "")
        for each in pointer.promotions
    ]
    return View("Promotions", ("at (UTC)", "from", "to", "by", "note"), rows)
