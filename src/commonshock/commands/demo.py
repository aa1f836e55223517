"""`demo`: a workspace of synthetic extracts, run in full, with the truth beside the estimates."""

from pathlib import Path

from commonshock.commands import demo_claims
from commonshock.commands.run import start
from commonshock.commands.run_summary import KnownShocks, show_outcome
from commonshock.errors import ConfigError
from commonshock.request import Request
from commonshock.store.workspace import Workspace


def demo(folder: str, direct: bool, full: bool) -> None:
    workspace = Workspace(Path(folder).expanduser().resolve())
    if not _is_demo(workspace):
        if _is_taken(workspace.root):
            raise ConfigError(f"{folder} is not empty, and is no demo.\nName a new folder.")
        demo_claims.write_workspace(workspace.root)
        print(f"Made {folder}, with synthetic quarterly extracts in its inbox.", flush=True)

    outcome = start(workspace, Request(note="Demo on synthetic data", force=True), direct)
    truth = {name: {"c": line.model.c, "b": line.model.b} for name, line in demo_claims.BOOK.items()}
    remark = (
        f"{len(demo_claims.YEARS)} years are only as many draws of each shock, so the estimates stray from the truth. "
        "The lines were drawn independently: any shock they seem to share is chance."
    )
    show_outcome(workspace, outcome, full=full, known=KnownShocks(truth, remark))


def _is_demo(workspace: Workspace) -> bool:
    config = workspace.config_file
    return config.is_file() and config.read_bytes().startswith(demo_claims.NOTICE.encode())


def _is_taken(path: Path) -> bool:
    return path.exists() and (path.is_file() or any(path.iterdir()))
