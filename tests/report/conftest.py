"""One synthetic book for all tests of the report: two versions, awkward names, a treaty and risk factors."""

import json
import shutil
from types import SimpleNamespace

import duckdb
import pytest
from support.workspaces import WITH_IDS, Space, claims

MOTOR = "<script>alert(1)</script>"
FIRE = r'<a href="x">f</a> \(x^2\)'
STORM = "=1+1 & {x}"
NOTE = "=A1</q><img src=x onerror=alert(2)>"
TREATY = "https://example.invalid/<b>"


def configuration(limit):
    motor, fire, storm, treaty = map(json.dumps, (MOTOR, FIRE, STORM, TREATY))
    return f"""{WITH_IDS}
[study]
iterations = 1000
engine = "reference"
currency = "EUR"
[line.{motor}]
layers = [0, 1000, inf]
exposure = {{ 2018 = 1, 2019 = 1, 2020 = 1, 2021 = 1, 2022 = 2, 2023 = 2 }}
[line.{storm}]
frequency = {{ family = "poisson", mean = 20 }}
severity = {{ family = "gamma", shape = 2, scale = 4000 }}
c = 0.2
b = 0.1
years = 5
[portfolio]
g = {limit / 1e6}
[[treaty]]
name = {treaty}
lines = [{storm}]
attachment = 5000
limit = {limit}
[factors.priors]
{fire} = {{ uniform = ["<i>wind</i>", "rain"] }}
[factors.weights]
{storm} = {{ "<i>wind</i>" = 1 }}
"""


@pytest.fixture(scope="package")
def book(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("report") / "<u>l'été [1] #&", configuration(limit=1000))
    space.motor, space.fire, space.storm, space.note, space.treaty = MOTOR, FIRE, STORM, NOTE, TREATY
    space.claims = claims(line=MOTOR)
    space.deliver("a_2023Q4.csv", space.claims + claims(line=FIRE, seed=1))
    space.run()
    space.configure(configuration(limit=2000))
    space.second_run = space.run("--note", NOTE, "--full")
    space.report = space.root / "published" / "v0002" / "report.html"
    return space


@pytest.fixture(scope="package")
def fifty(book, tmp_path_factory):
    """The book's published tables with one of its lines repeated fifty times, which takes no run. One is unreliable."""
    root = shutil.copytree(book.root, tmp_path_factory.mktemp("fifty") / "book", ignore=shutil.ignore_patterns(".*"))
    lines = [f"line_{number:02d}" for number in range(50)]
    unreliable = lines[37]
    with duckdb.connect() as connection:
        connection.execute("CREATE TABLE names AS SELECT unnest(?) AS copy", [lines])
        for path in (root / "published" / "v0002").glob("*.parquet"):
            connection.execute("CREATE OR REPLACE TABLE old AS FROM read_parquet(?)", [str(path)])
            column = "scope" if path.stem == "risk_measures" else "line"
            if column not in connection.table("old").columns:
                continue
            connection.execute(
                f"CREATE OR REPLACE TABLE new AS SELECT old.* REPLACE (copy AS {column}) FROM names, old "
                f"WHERE {column} = ? ORDER BY copy, old.rowid",
                [MOTOR],
            )
            connection.execute(f"INSERT INTO new FROM old WHERE {column} = 'total'")
            if path.stem == "verdicts":
                connection.execute("UPDATE new SET verdict = if(line = ?, 'unreliable', 'sound')", [unreliable])
            connection.table("new").write_parquet(str(path))
    return SimpleNamespace(root=root, lines=lines, unreliable=unreliable)
