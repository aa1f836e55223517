"""`demo`: a workspace of synthetic extracts, run in full, with the truth beside the estimates."""

from pathlib import Path

from commonshock.commands import demo_claims
from commonshock.commands.run import show_outcome, start
from commonshock.errors import ConfigError
from commonshock.report.formats import number
from commonshock.report.views.table import View
from commonshock.report.writers import show
from commonshock.request import Request
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace


def demo(folder: str, direct: bool) -> None:
    workspace = Workspace(Path(folder).expanduser().resolve())
    if not _is_demo(workspace):
        if _is_taken(workspace.root):
            raise ConfigError(f"{folder} is not empty, and is no demo.\nName a new folder.")
        demo_claims.write_workspace(workspace.root)
        print(f"Made {folder}, with synthetic quarterly extracts in its inbox.", flush=True)

    outcome = start(workspace, Request(note="Demo on synthetic data", force=True), direct)
    show_outcome(workspace, outcome)
    show(_truth_beside_estimates(Published(workspace.published), outcome.manifest.version))
    print(f"\n{len(demo_claims.YEARS)} years are only as many draws of each shock, hence the wide intervals above.")
    print("The lines were drawn independently, so whatever shocks they seem to share are chance.")
    print(f'\nNext: commonshock report {folder}\n      commonshock query {folder} "SELECT line, c, b FROM calibration"')


def _is_demo(workspace: Workspace) -> bool:
    config = workspace.config_file
    return config.is_file() and config.read_bytes().startswith(demo_claims.NOTICE.encode())


def _is_taken(path: Path) -> bool:
    return path.exists() and (path.is_file() or any(path.iterdir()))


def _truth_beside_estimates(published: Published, version: int) -> View:
    rows = []
    for row in published.read(version, "calibration"):
        if row["line"] in demo_claims.BOOK:
            truth = demo_claims.BOOK[row["line"]].model
            rows.append((row["line"], number(truth.c), number(row["c"]), number(truth.b), number(row["b"])))
    return View("The truth behind the synthetic claims", ("line", "true c", "estimate", "true b", "estimate"), rows)
