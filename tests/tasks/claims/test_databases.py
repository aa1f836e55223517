"""A query on a real SQLite or PostgreSQL database, as a source."""

import os
import socket
import sqlite3
import uuid
from contextlib import closing

import pytest
from sqlalchemy import URL
from support.public_data import absent
from support.workspaces import QUICK, Space, claims

from commonshock.sources import databases

ROWS = [(claim, line, str(day), amount) for claim, line, day, amount in claims(range(2021, 2024), per_year=8)]
TOTAL = sum(row[3] for row in ROWS)
LOSS = "SELECT line, sum(total_loss) FROM annual GROUP BY line"


def config(query, keys=""):
    return f"""
[[source]]
database = "CLAIMS_URL"
query = '''{query}'''
loss_date = "day"
amount = "cost"
line = "lob"
claim_id = "id"
{keys}
{QUICK}"""


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(databases, "RETRY_SECONDS", (0, 0))


@pytest.fixture
def fill(tmp_path, monkeypatch):
    def with_rows(rows):
        with closing(sqlite3.connect(tmp_path / "claims.db")) as database, database:
            database.executescript("DROP TABLE IF EXISTS claims; CREATE TABLE claims (id, lob, day, cost)")
            database.executemany("INSERT INTO claims VALUES (?, ?, ?, ?)", rows)

    monkeypatch.setenv("CLAIMS_URL", f"sqlite:///{tmp_path / 'claims.db'}")
    with_rows(ROWS)
    return with_rows


@pytest.fixture
def space(tmp_path, fill):
    return Space(tmp_path / "book", config("SELECT * FROM claims WHERE id LIKE 'C%' AND day <> ':none'"))


def test_a_result_counts_once_in_any_order_and_needs_no_database_to_be_reproduced(space, fill, monkeypatch):
    space.run()
    assert space.pairs(LOSS) == {"motor": pytest.approx(TOTAL)}
    fill(ROWS[::-1])
    assert "Nothing new" in space.run().out
    assert space("loads").out.count("database/CLAIMS_URL") == 1
    assert not [name for name, content in space.files().items() if b"claims.db" in content]
    monkeypatch.delenv("CLAIMS_URL")
    assert "is reproduced" in space("reproduce", 1).out
    assert "CLAIMS_URL is not set" in space.run(status=2).err


def test_results_are_dated_extracts_and_a_past_day_keeps_its_own(space, fill):
    space.run("--as-of", "2024-01-31")
    fill([*ROWS, ("C9", "motor", "2022-05-05", 1234.567)])
    space.run("--as-of", "2024-04-30")
    assert space.pairs(LOSS) == {"motor": pytest.approx(TOTAL + 1234.567)}
    fill(ROWS)
    assert space.aggregate().pairs(LOSS) == {"motor": pytest.approx(TOTAL)}
    assert "(by name)" in space("check", "--as-of", "2024-04-30").out
    assert space("loads").out.count("database/CLAIMS_URL") == 3


def test_a_whole_ledger_of_movements_replaces_the_one_before(space, fill):
    space.configure(config("SELECT * FROM claims", 'mode = "transactions"'))
    space.run("--as-of", "2024-01-31")
    fill([*ROWS, (*ROWS[2][:3], 100)])
    assert space.aggregate().pairs(LOSS) == {"motor": pytest.approx(TOTAL + 100)}


@pytest.mark.parametrize(
    ("query", "reason"), [("SELECT * FROM clams", "no such table"), ("DROP TABLE claims", "readonly")]
)
def test_a_wrong_query_is_refused_and_changes_nothing(space, query, reason):
    space.configure(config(query))
    assert reason in space.run(status=2).err
    space.configure(config("SELECT * FROM claims"))
    assert space.aggregate().pairs(LOSS) == {"motor": pytest.approx(TOTAL)}


@pytest.mark.parametrize("url", ["sqlite:///no-s3cret.db", "s3cret", "nosuch://me:s3cret@here/claims"])
def test_a_wrong_url_is_not_shown(space, monkeypatch, url):
    monkeypatch.setenv("CLAIMS_URL", url)
    refusal = space.run(status=2).err
    assert "CLAIMS_URL" in refusal
    assert "s3cret" not in refusal


def test_a_connection_that_fails_is_tried_again(space, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        monkeypatch.setenv("CLAIMS_URL", f"postgresql://me:s3cret@127.0.0.1:{closed.getsockname()[1]}/claims")
        refusal = space.run(status=1).err
    assert refusal.count("Trying again") == 2
    assert "s3cret" not in refusal
    assert "127.0.0.1" not in refusal


@pytest.fixture
def postgres_table(monkeypatch):
    address = os.environ.get("COMMONSHOCK_TEST_POSTGRES") or absent(
        "no PostgreSQL: COMMONSHOCK_TEST_POSTGRES is not set"
    )
    import psycopg

    with psycopg.connect(address, autocommit=True) as server:
        info = server.info
        url = URL.create("postgresql", info.user, info.password, info.host, info.port, info.dbname)
        monkeypatch.setenv("CLAIMS_URL", url.render_as_string(hide_password=False))
        table = f"claims_{uuid.uuid4().hex[:8]}"
        server.execute(f"CREATE TABLE {table} (id text, lob text, day timestamp, cost numeric(12, 3))")
        server.cursor().executemany(f"INSERT INTO {table} VALUES (%s, %s, %s, %s)", ROWS)
        yield table
        server.execute(f"DROP TABLE {table}")


def test_postgresql(tmp_path, postgres_table):
    space = Space(tmp_path, config(f"SELECT * FROM {postgres_table} WHERE id LIKE 'C%' ORDER BY random();"))
    for _ in range(2):
        assert space.aggregate().pairs(LOSS) == {"motor": pytest.approx(TOTAL)}
    assert space("loads").out.count("database/CLAIMS_URL") == 1


def test_a_connection_that_drops_halfway_stores_nothing(tmp_path, postgres_table):
    """The query ends its own session, after more rows than one fetch takes."""
    drops = "CASE WHEN n = 25000 THEN pg_terminate_backend(pg_backend_pid()) END"
    query = (
        f"SELECT n AS id, 'motor' AS lob, '2021-01-01' AS day, 5 AS cost, {drops} FROM generate_series(1, 50000) AS n"
    )
    space = Space(tmp_path, config(query))
    assert "dropped the connection" in space.run(status=1).err
    assert set(space.files()) == {"commonshock.toml"}
