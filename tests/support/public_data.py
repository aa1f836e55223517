"""Public claim files and reference figures that the repository does not hold."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("COMMONSHOCK_SHARED", ROOT.parent / "shared"))


def shared_file(relative):
    """The file's path. Where it is absent the test is skipped, except in CI, where it fails."""
    path = SHARED / relative
    if not path.exists():
        absent(f"{relative} is absent: set COMMONSHOCK_SHARED to the folder that holds it")
    return path


def absent(reason):
    """Skip the test for want of something that `.ci/run` provides. In CI that is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
