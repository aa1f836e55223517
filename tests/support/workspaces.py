"""Small synthetic workspaces, and the real command line run on them."""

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

from commonshock import cli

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
    done = subprocess.run(
        [sys.executable, "-m", "commonshock", *map(str, arguments)], capture_output=True, text=True, **options
    )
    return Result(done.returncode, done.stdout, done.stderr)


class Space:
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

    def query(self, sql):
        return json.loads(self("query", sql, "--format", "json").out)

    def pairs(self, sql):
        """The first column of a query's rows, mapped to the second."""
        return dict(tuple(row.values()) for row in self.query(sql))

    def counts(self, line="motor"):
        return self.pairs(f"SELECT year, claim_count FROM annual WHERE line = '{line}' ORDER BY year")

    def findings(self, code):
        return [row["message"] for row in self.query(f"SELECT message FROM findings WHERE code = '{code}'")]

    def warnings(self, line=None):
        """The codes of the findings that are not mere information, of one line or of all."""
        rows = self.query("SELECT line, code FROM findings WHERE level <> 'info'")
        return {row["code"] for row in rows if line in (None, row["line"])}

    def outcomes(self):
        """Rows by the reason that they are not kept, or under "kept"."""
        return self.pairs("SELECT coalesce(reason, outcome), sum(row_count) FROM reconciliation GROUP BY ALL")

    def pointer(self):
        return json.loads((self.root / "published" / "current.json").read_text())

    def manifest(self, version):
        return json.loads((self.root / "published" / f"v{version:04d}" / "manifest.json").read_text())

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
