"""`versions` and `diff`. They only read, so they take no lock."""

from commonshock.changes.versions import between
from commonshock.report.views import changes
from commonshock.report.views.table import View
from commonshock.report.writers import show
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


def diff(folder: str, old: int, new: int) -> None:
    published = Published(Workspace.open(folder).published)
    show(*changes.tables(between(published, old, new)))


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
