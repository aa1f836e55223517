"""A workspace with versions of two releases, and a PostgreSQL, whose address `.ci/run` puts in the environment."""

import os
import shutil
import uuid

import pytest
from promises.release import Release
from support.public_data import absent
from support.workspaces import STATED

MORE_LINES = (
    STATED.replace("storm", "total")
    + STATED.replace("storm", "portfolio").replace("[0, 1000, inf]", "[0, inf]")
    + STATED.replace("storm", '"O\'Hare, \\"100%\\" \\\\N"')
    + "in_book = false\n"
)


@pytest.fixture(scope="session")
def two_releases(tmp_path_factory):
    """Versions 1 to 3 are of release 0.1.0, with a treaty and a portfolio that is no line. Version 2 is a what-if.

    Version 4 is today's. It spells motor anew, has lines with awkward names, and leads with VaR. Tests only read it.
    """
    space = Release("0.1.0").unpack(tmp_path_factory.mktemp("two releases"))
    config = (space.root / "commonshock.toml").read_text(encoding="utf-8")
    config = config.replace("[line.motor]", "[line.MOTOR]").replace("[study]", '[study]\ncurrency = "EUR"')
    space.configure(config + MORE_LINES + '[portfolio]\ncapital = { measure = "var", level = 0.8 }\n')
    space.run()
    return space


@pytest.fixture
def book(two_releases, space):
    """A copy of that workspace, to be changed."""
    shutil.copytree(two_releases.root, space.root, dirs_exist_ok=True)
    return space


@pytest.fixture
def server(monkeypatch):
    address = os.environ.get("COMMONSHOCK_TEST_POSTGRES") or absent(
        "no PostgreSQL: COMMONSHOCK_TEST_POSTGRES is not set"
    )
    import psycopg

    with psycopg.connect(address, autocommit=True) as connection:
        monkeypatch.setenv("RESULTS_PASSWORD", connection.info.password)
        connection.schema = f"cs {uuid.uuid4().hex[:8]}"
        connection.execute(f'SET search_path = "{connection.schema}"')
        yield connection
        connection.execute(f'DROP SCHEMA IF EXISTS "{connection.schema}", "{connection.schema}_history" CASCADE')
