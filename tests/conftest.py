"""What all tests share, how they are spread over workers, and which of them `--first-cases` keeps."""

import inspect
import os
from pathlib import Path

import pytest
from support.workspaces import Space

from commonshock.store.cache import entries

TESTS = Path(__file__).parent

# A developer's own Prefect server must never receive a test's runs.
for name in ("PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_PROFILE", "PREFECT_SERVER_API_AUTH_STRING"):
    os.environ.pop(name, None)


@pytest.fixture(scope="session", autouse=True)
def _own_prefect_home(tmp_path_factory):
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect-home"))


@pytest.fixture(scope="session", autouse=True)
def _every_cache_entry_can_be_read():
    """One that cannot is only ignored, so a new kind of value in a result would slow every rerun unnoticed."""
    encoded = entries.encoded

    def checked(key, value):
        entry = encoded(key, value)
        entries.decoded(key, entry)
        return entry

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(entries, "encoded", checked)
        yield


@pytest.fixture
def space(tmp_path):
    """A workspace with one source, in a folder whose name needs quoting in SQL, in a glob and in a URL."""
    return Space(tmp_path / "l'été [1] a=b")


def pytest_addoption(parser):
    parser.addoption("--first-cases", action="store_true", help="run only the first case of each test that is not slow")


@pytest.hookimpl(tryfirst=True)  # older versions of pytest-xdist read the groups in this hook
def pytest_collection_modifyitems(config, items):
    if config.getoption("--first-cases"):
        _keep_first_cases(config, items)
    # Tests that share a set-up go to one worker, in their order. Any other test goes to whichever worker is free.
    for item in items:
        if files := _files_of_shared_fixtures(item):
            item.add_marker(pytest.mark.xdist_group(min(files)))


def _keep_first_cases(config, items):
    first_cases = {}
    for item in items:
        if not item.get_closest_marker("slow"):
            test = item.nodeid.partition("[")[0]
            first_cases.setdefault(test, item)
    kept = set(first_cases.values())
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = first_cases.values()


def _files_of_shared_fixtures(item):
    """The files that define those of the test's fixtures that outlive it. This file and pytest's own do not count."""
    fixtures = [definitions[-1] for definitions in item._fixtureinfo.name2fixturedefs.values()]
    files = {Path(inspect.getfile(fixture.func)) for fixture in fixtures if fixture.scope != "function"}
    ours = [file for file in files if file.is_relative_to(TESTS) and file != Path(__file__)]
    return [file.relative_to(TESTS).as_posix() for file in ours]
