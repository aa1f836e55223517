"""Copies of each release's workspace, shared among the tests because a run takes seconds."""

import pytest

from promises.release import RELEASES
from promises.synthetic_book import claims_of, deliver


@pytest.fixture(scope="session", params=RELEASES, ids=lambda release: release.version)
def release(request):
    return request.param


@pytest.fixture
def stored(release, tmp_path):
    """The workspace as the release left it."""
    return release.unpack(tmp_path / "stored")


@pytest.fixture(scope="session")
def continued(release, tmp_path_factory):
    """The workspace after today's code has published version 4 from a new extract. Tests only read it."""
    space = release.unpack(tmp_path_factory.mktemp("continued"))
    deliver(space, "claims_2025Q4", claims_of(2025))
    space.run()
    return space
