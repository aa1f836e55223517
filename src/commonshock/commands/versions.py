"""`versions` and `diff`. They only read, so they take no lock."""

from commonshock.report.formats import View, show
from commonshock.report.views import changes
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace


def versions(folder: str) -> None:
    published = Published(Workspace.open(folder).published)
    pointer = published.pointer()
    rows = [
        (
            str(manifest.version),
            ", ".join(["current"] * (manifest.version == pointer.version) + ["what-if"] * bool(manifest.overrides)),
            f"{manifest.created_at:%Y-%m-%d %H:%M}",
            str(manifest.as_of),
            manifest.note or "",
        )
        for manifest in map(published.manifest, published.versions())
    ]
    empty = f"Nothing is published yet. Start with: commonshock run {folder}"
    show(View("", ("version", "status", "created (UTC)", "as of", "note"), rows, empty))
    if any(promotion.by != "run" for promotion in pointer.promotions):
        record = [
            (f"{p.at:%Y-%m-%d %H:%M}", str(p.previous or ""), str(p.version), p.by, p.note or "")
            for p in pointer.promotions
        ]
        show(View("Promotions", ("at (UTC)", "from", "to", "by", "note"), record))


def diff(folder: str, old: int, new: int) -> None:
    show(*changes.between(Published(Workspace.open(folder).published), old, new))
