"""What the parts of the calibration benchmark share: runs of the pipeline, a table, and a target."""

import csv
import math
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from commonshock.flows.steps import prepare, run_pipeline
from commonshock.flows.study import study_lines
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.sql import statement
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest
from commonshock.tasks.runtime.results import together
from commonshock.tasks.runtime.run import trial_run

Tables = dict[str, list[dict[str, Any]]]
Files = Mapping[str, Iterable[Sequence[object]]]


@dataclass(frozen=True)
class Target:
    what: str
    figure: float
    least: float = -math.inf
    most: float = math.inf
    form: str = ".1%"
    is_an_aim: bool = False
    """An aim is reported, and missing it does not fail the benchmark."""

    @property
    def is_met(self) -> bool:
        return self.least <= self.figure <= self.most

    @property
    def row(self) -> tuple[str, str, str, str]:
        ends = {"at least": self.least, "at most": self.most}
        wanted = ", ".join(f"{words} {end:{self.form}}" for words, end in ends.items() if math.isfinite(end))
        missed = "aim not reached" if self.is_an_aim else "MISSED"
        return self.what, f"{self.figure:{self.form}}", wanted, "met" if self.is_met else missed


@contextmanager
def _workspace(config: str, files: Files | None) -> Iterator[Workspace]:
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder).resolve())
        workspace.config_file.write_text(config, encoding="utf-8")
        for name, rows in (files or {}).items():
            with (workspace.root / name).open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(rows)
        yield workspace


def studied(config: str, files: Files | None = None) -> Tables:
    """The rows of a run's own steps from the files to the backtest, without the portfolio and the report."""
    with _workspace(config, files) as space, trial_run(space, load_config(space.config_file), Request()) as run:
        aggregates = prepare(run, ingest(run))
        results = together(aggregates, study_lines(run, aggregates))
    if errors := [finding for finding in results.findings if finding.level == "error"]:
        raise SystemExit(f"The run does not trust its own numbers: {errors}")
    tables: Tables = defaultdict(list)
    for row in results.rows:
        tables[row.table].append(vars(row))
    return tables


def claims_as_read(config: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The years and amounts of each line's kept claims, through a run's own readers."""
    with _workspace(config, None) as space, trial_run(space, load_config(space.config_file), Request()) as run:
        lines = prepare(run, ingest(run)).lines
        with run.ledger() as ledger:
            query = statement("experience/amounts")
            kept = {line.name: ledger.execute(query, {"line_id": line.line_id}).fetchnumpy() for line in lines}
    return {name: (np.asarray(claims["year"]), np.asarray(claims["amount"])) for name, claims in kept.items()}


def timed(config: str, files: Files) -> tuple[dict[str, float], float]:
    """The seconds of each step of a whole run, and of the run."""
    with _workspace(config, files) as space:
        start = time.perf_counter()
        version = run_pipeline(space, Request()).manifest.version
        seconds = time.perf_counter() - start
        return {row["step"]: row["seconds"] for row in Published(space.published).read(version, "timings")}, seconds


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
