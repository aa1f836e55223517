"""`demo`: a workspace of synthetic extracts, run in full, with the truth beside the estimates."""

from pathlib import Path

from commonshock.commands import demo_claims
from commonshock.commands.run import show_outcome, start
from commonshock.errors import ConfigError
from commonshock.report.formats import View, number, show
from commonshock.request import Request
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace


def demo(folder: str, direct: bool) -> None:
    workspace = Workspace(Path(folder).expanduser().resolve())
    config = workspace.config_file
    if not (config.is_file() and config.read_bytes().startswith(demo_claims.NOTICE.encode())):
        if workspace.root.exists() and (workspace.root.is_file() or any(workspace.root.iterdir())):
            raise ConfigError(f"{folder} is not empty, and is no demo.\nName a new folder.")
        demo_claims.write_workspace(workspace.root)
        print(f"Made {folder}, with synthetic quarterly extracts in its inbox.", flush=True)

    outcome = start(workspace, Request(note="Demo on synthetic data", force=True), direct)
    show_outcome(workspace, outcome)
    found = Published(workspace.published).read(outcome.manifest.version, "calibration")
    truth = {name: line.model for name, line in demo_claims.BOOK.items()}
    rows = [
        (row["line"], *map(number, (truth[row["line"]].c, row["c"], truth[row["line"]].b, row["b"])))
        for row in found
        if row["line"] in truth
    ]
    show(
        View(
            "The truth behind the synthetic claims",
            ("line", "true c", "estimate", "true b", "estimate"),
            rows,
        )
    )
    print(f"\n{len(demo_claims.YEARS)} years are only as many draws of each shock, hence the wide intervals above.")
    print("The lines were drawn independently, so whatever shocks they seem to share are chance.")
    print(f'\nNext: commonshock report {folder}\n      commonshock query {folder} "SELECT line, c, b FROM calibration"')
