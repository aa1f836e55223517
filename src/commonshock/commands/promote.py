"""`promote` and `rebuild`: changing what BI tools see, without a run."""

import sys

from commonshock.errors import CommonshockError, ConfigError
from commonshock.settings.config import load_config
from commonshock.settings.operations import Postgres
from commonshock.store.published import postgres
from commonshock.store.workspace import Workspace
from commonshock.tasks.publishing.publish import update_copies
from commonshock.tasks.runtime.locking import writing


def promote(folder: str, version: int, note: str | None) -> None:
    workspace = Workspace.open(folder)
    server = _postgres_server(workspace)
    with writing(workspace) as published:
        if published.pointer().version == version:
            print(f"Version {version} is current already.")
        else:
            published.promote(version, note)
            print(f"Version {version} is now current.")
        for problem in update_copies(published, server):
            print(problem, file=sys.stderr)


def rebuild(folder: str) -> None:
    workspace = Workspace.open(folder)
    server = _postgres_server(workspace)
    with writing(workspace) as published:
        if not published.versions():
            raise ConfigError(f"Nothing is published in {folder} yet.\nStart with: commonshock run {folder}")
        for version in published.versions():
            published.verify(version)
        if behind := update_copies(published, server, force=True):
            raise CommonshockError("\n".join(behind))
    print("Rebuilt current/, star/ and results.duckdb from the versions.")


def _postgres_server(workspace: Workspace) -> Postgres | None:
    """The server that keeps a copy of the results, if one is configured. Refuses early if its driver is missing."""
    server = load_config(workspace.config_file).postgres
    if server:
        postgres.require_driver()
    return server
