import os

import pytest
from support.workspaces import Space

# A developer's own Prefect server must never receive a test's runs.
for name in ("PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_PROFILE", "PREFECT_SERVER_API_AUTH_STRING"):
    os.environ.pop(name, None)


@pytest.fixture(scope="session", autouse=True)
def _own_prefect_home(tmp_path_factory):
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect-home"))


@pytest.fixture
def space(tmp_path):
    """A workspace with one source, in a folder whose name needs quoting in SQL, in a glob and in a URL."""
    return Space(tmp_path / "l'été [1] a=b")
