"""Small synthetic workspaces, and the real command line run on them.

A test takes as much of a run as it is about. `Space.run` is all of it. `Space.study` leaves out publishing, which is a
third of a small run's time. `Space.aggregate` stops at the annual figures. The last two store their loads as a run
does, but they make no version, so a test of what a later run does with an earlier one needs `run`.
"""

import contextlib
import csv
import io
import json
import subprocess
import sys
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from support.tables import Tables, Unpublished

from commonshock import cli
from commonshock.flows import steps, study
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.published.versions import Published
from commonshock.store.tables import TABLES
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest, store_loads
from commonshock.tasks.runtime.run import real_run

HEADER = ("Claim No", "LOB", "Loss Date", "Incurred")
SOURCE = """
[[source]]
files = "inbox/*"
loss_date = "Loss Date"
amount = "Incurred"
line = "LOB"
"""
WITH_IDS = SOURCE + 'claim_id = "Claim No"\n'
# The NumPy engine needs no compiling, and these tests are about everything around it.
QUICK = '\n[study]\niterations = 100\nengine = "reference"\n'
# For lines of hundreds of claims a year or more, on which the NumPy engine is slow.
COMPILED = "\n[study]\niterations = 100\n"
STATED = """
[line.storm]
frequency = { family = "poisson", mean = 20 }
severity = { family = "lomax", shape = 5, scale = 4000 }
c = 0.1
b = 0.1
years = 5
layers = [0, 1000, inf]
"""


def claims(years=range(2018, 2024), line="motor", per_year=40, seed=0, prefix="C"):
    """Rows of (id, line, date, amount), spread evenly from each year's first day to its last."""
    rng = np.random.default_rng(seed)
    rows = []
    for year in years:
        count = per_year + int(rng.integers(per_year // 2 + 1))
        last = (date(year, 12, 31) - date(year, 1, 1)).days
        for day in np.linspace(0, last, count).astype(int):
            amount = round(float(rng.lognormal(7, 1)), 2)
            rows.append((f"{prefix}{len(rows):05d}", line, date(year, 1, 1) + timedelta(int(day)), amount))
    return rows


def table(values):
    """A mapping, as TOML writes it on one line."""
    return "{ " + ", ".join(f"{key} = {value}" for key, value in values.items()) + " }"


@dataclass
class Result:
    status: int
    out: str
    err: str


def command(*arguments):
    """In this process, which saves seconds of imports for each call."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = cli.main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return Result(status, out.getvalue(), err.getvalue())


def process(*arguments, **options):
    """In a process of its own, as a user runs it."""
    line = [sys.executable, "-m", "commonshock", *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, encoding="utf-8", **options)
    return Result(done.returncode, done.stdout, done.stderr)


class Space(Tables):
    """A workspace. Its tables are those that are published."""

    def __init__(self, root: Path, config=WITH_IDS + QUICK):
        self.root = root
        (root / "inbox").mkdir(parents=True, exist_ok=True)
        self.configure(config)

    def configure(self, text):
        (self.root / "commonshock.toml").write_text(text, encoding="utf-8")

    def deliver(self, name, rows, header=HEADER):
        path = self.root / "inbox" / name
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows])
        return path

    def __call__(self, name, *arguments, status=0):
        result = command(name, self.root, *arguments)
        assert result.status == status, result.out + result.err
        return result

    def run(self, *arguments, status=0):
        return self("run", "--direct", *arguments, status=status)

    def study(self):
        """The validated results of a run, without publishing them."""
        with self._prepared() as (run, aggregates):
            return Unpublished(study.study(run, aggregates))

    def aggregate(self):
        """A run's tables and findings as far as its validated annual figures."""
        with self._prepared() as (_, aggregates):
            return Unpublished(aggregates)

    def in_ledger(self, sql):
        """The rows of a query on the run's working database, in which the view `outcomes` has every row read."""
        with self._prepared() as (run, _), run.ledger() as connection:
            return connection.execute(sql).fetchall()

    @contextlib.contextmanager
    def _prepared(self):
        workspace = Workspace.open(self.root)
        with real_run(workspace, load_config(workspace.config_file), Request()) as run:
            loaded = ingest(run)
            aggregates = steps.prepare(run, loaded)
            store_loads(run, loaded)
            yield run, aggregates

    def query(self, sql):
        return json.loads(self("query", sql, "--format", "json").out)

    def results(self):
        """The latest version's rows by table, in their order, without the tables that say when and how fast it ran."""
        published = Published(self.root / "published")
        latest = published.pointer().latest
        return {name: published.read(latest, name) for name in TABLES.keys() - {"timings", "versions"}}

    def pointer(self):
        return json.loads((self.root / "published" / "current.json").read_bytes())

    def manifest(self, version):
        return json.loads((self.root / "published" / f"v{version:04d}" / "manifest.json").read_bytes())

    def files(self):
        """Every file's bytes, but for locks, to show that something left the workspace as it was."""
        found = (path for path in self.root.rglob("*") if path.is_file() and ".commonshock" not in path.parts)
        return {path.relative_to(self.root).as_posix(): path.read_bytes() for path in found}


def slow_but_for(cases, *quick):
    """Parameters of which `make test` runs only the quick ones, and `make test-all` all."""
    assert set(quick) <= set(cases)
    values = [case if isinstance(case, tuple) else (case,) for case in cases]
    marks = [() if case in quick else pytest.mark.slow for case in cases]
    return [pytest.param(*each, marks=mark) for each, mark in zip(values, marks, strict=True)]
