"""What the parts of the calibration benchmark share: a run of the pipeline, a table, and a target."""

import csv
import math
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from commonshock.flows.steps import run_pipeline
from commonshock.request import Request
from commonshock.store.published import Published
from commonshock.store.workspace import Workspace

Tables = dict[str, list[dict[str, Any]]]
TABLES = ("calibration", "layer_cv", "backtest", "timings")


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


def run(config: str, files: Mapping[str, Iterable[Sequence[object]]] | None = None) -> Tables:
    """The published tables of one run of the real pipeline."""
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder).resolve())
        workspace.config_file.write_text(config, encoding="utf-8")
        for name, rows in (files or {}).items():
            with (workspace.root / name).open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(rows)
        outcome = run_pipeline(workspace, Request())
        if errors := [finding for finding in outcome.findings if finding.level == "error"]:
            raise SystemExit(f"The run does not trust its own numbers: {errors}")
        return {table: Published(workspace.published).read(outcome.manifest.version, table) for table in TABLES}


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
