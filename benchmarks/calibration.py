"""How well the calibration does: on public claims, on simulated books, and in time.

python benchmarks/calibration.py FOLDER [--only lines|coverage|growth|time]

FOLDER holds the public files that calibration_lines.py names. docs/calibration.md says where they come from.
"""

import argparse
import csv
import json
import math
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from calibration_books import BOOKS, EXPOSURE, GROWTH_YEARS, PRICES, growing_book
from calibration_lines import LINES, PublicLine

from commonshock.flows.steps import run_pipeline
from commonshock.model import Stated, calibrate
from commonshock.model.calibration import calibrate_experience, experience_of
from commonshock.model.estimates import estimates
from commonshock.request import Request
from commonshock.store.published import Published
from commonshock.store.workspace import Workspace

Rows = list[dict[str, Any]]
TABLES = ("calibration", "layer_cv", "backtest", "timings")
# Each is a run of every line, with these keys in the line's table.
VARIANTS = {
    "default": "",
    "parametric": 'severity = "parametric"',
    "anova": 'estimator = "anova"',
    "log_anova": 'estimator = "log_anova"',
}
FIGURES = ("CVs inside", "mean error", "in 80% band", "in 98% band", "score")


def run(config: str, files: Mapping[str, Iterable[Sequence[object]]] | None = None) -> dict[str, Rows]:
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


def public_config(folder: Path, lines: Sequence[PublicLine], keys: str) -> str:
    text = f"[study]\nlines = {json.dumps([line.name for line in lines])}\n"
    text += "iterations = 20000\n" if keys else "parameter_uncertainty = true\n"
    for source in {line.source["files"]: line.source for line in lines}.values():
        located = source | {"files": (folder / source["files"]).as_posix()}
        text += "[[source]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in located.items())
    for line in lines:
        text += f'[line."{line.name}"]\nfirst_year = {line.years[0]}\nlast_year = {line.years[1]}\n{keys}\n'
        text += f"threshold = {line.threshold}\nlayers = {list(line.boundaries)}\n"
    return text


def figures(tables: dict[str, Rows], keep: Callable[[dict[str, Any]], bool]) -> list[str]:
    """Over the six layers of each line. Ground-up is their sum, near enough, and is left out."""
    layers, trials = ([row for row in tables[name] if row["layer"] and keep(row)] for name in ("layer_cv", "backtest"))
    by_layer = defaultdict(list)
    for row in trials:
        by_layer[row["line"], row["layer"]].append(row)
    inside = fmean(row["p10"] is not None and row["p10"] <= row["empirical_cv"] <= row["p90"] for row in layers)
    error = fmean(abs(math.log(row["analytic_mean_loss"] / row["empirical_mean_loss"])) for row in layers)
    bands = [fmean(abs(row["percentile"] - 0.5) <= half for row in trials) for half in (0.4, 0.49)]
    score = fmean(sum(row["score"] for row in rows) / sum(row["actual"] for row in rows) for rows in by_layer.values())
    return [f"{inside:.1%}", f"{error:.3f}", *(f"{band:.1%}" for band in bands), f"{score:.3f}"]


def public_lines(folder: Path) -> None:
    results = {name: run(public_config(folder, LINES, keys)) for name, keys in VARIANTS.items()}
    rows = []
    for name, tables in results.items():
        models = dict.fromkeys(row["model"] for row in tables["layer_cv"])
        for model in ["contagion"] if "anova" in name else models:  # the others have no b
            rows.append((name, model, *figures(tables, lambda row, model=model: row["model"] == model)))
    show("Eleven public lines. The first two figures are in-sample.", ("run", "model", *FIGURES), rows)

    tables, rows = results["default"], []
    for line in tables["calibration"]:
        own = figures(tables, lambda row, line=line: (row["line"], row["model"]) == (line["line"], "contagion"))
        rows.append((line["line"], f"{line['c']:.3g}", f"{line['b']:.3g}", *own))
    show("The default contagion model, by line", ("line", "c", "b", *FIGURES), rows)


def coverage(histories: int = 1000, years: int = 10) -> None:
    rows, stated = [], Stated()
    for number, (name, book) in enumerate(BOOKS.items()):
        rng, found = np.random.default_rng(number), defaultdict(list)
        for _ in range(histories):
            experience = experience_of(*book.claims(rng, years), stated)
            for each in estimates(experience.yearly, calibrate_experience(experience, stated), stated):
                truth = getattr(book, each.parameter)
                found[each.parameter, each.estimator].append((each.lower <= truth <= each.upper, each.value - truth))
        cells = [np.array(values).T for values in found.values()]
        rows.append((name, *(f"{held.mean():.1%} ({math.sqrt((gaps**2).mean()):.3f})" for held, gaps in cells)))
    title = f"Coverage of 90% intervals, and root mean square error, over {histories:,} histories of {years} years"
    show(title, ("book", *(f"{parameter} by {estimator}" for parameter, estimator in found)), rows)


def by_year(values: Iterable[float]) -> str:
    return "{ " + ", ".join(f"{year} = {value}" for year, value in zip(GROWTH_YEARS, values, strict=True)) + " }"


def growth(books: int = 1000) -> None:
    place, amounts = growing_book(np.random.default_rng(0))
    files = {"claims.csv": [("year", "amount"), *zip(GROWTH_YEARS[place], amounts.round(2), strict=True)]}
    config = '[study]\niterations = 1000\n[[source]]\nfiles = "claims.csv"\nloss_date = "year"\namount = "amount"\n'
    cases = {
        "nothing": "",
        "exposure and index": f"exposure = {by_year(EXPOSURE)}\nindex = {by_year(PRICES)}",
        "fitted trends": 'exposure = "trend"\nindex = "trend"',
    }
    rows = []
    for name, keys in cases.items():
        (found,) = run(f'{config}line_name = "book"\n[line.book]\n{keys}', files)["calibration"]
        rows.append((f"{name}, one book", f"{found['c']:.5f}", f"{found['b']:.5f}"))
    rng, lines = np.random.default_rng(1), []
    for _ in range(books):
        place, amounts = growing_book(rng)
        lines.append(calibrate(place, amounts / PRICES[place], exposure=dict(enumerate(EXPOSURE))).line)
    values = np.array([(line.c, line.b) for line in lines]).T
    rows.append((f"exposure and index, mean of {books:,}", *(f"{each.mean():.5f}" for each in values)))
    rows.append(("share of those under 0.004", *(f"{(each < 0.004).mean():.1%}" for each in values)))
    show("A growing book without shocks", ("given", "c", "b"), rows)


def added_time() -> None:
    """The growing book in five quarterly snapshots, at the default number of iterations."""
    rng = np.random.default_rng(2)
    place, amounts = growing_book(rng)
    amounts *= rng.gamma(20, 1 / 20, len(GROWTH_YEARS))[place]
    known = GROWTH_YEARS[place] + rng.random(len(place)) + rng.exponential(0.3, len(place))
    files = {}
    for name, time_of in {
        "2023Q4": 2024,
        "2024Q1": 2024.25,
        "2024Q2": 2024.5,
        "2024Q3": 2024.75,
        "2024Q4": 2025,
    }.items():
        seen = known < time_of
        files[f"{name}.csv"] = [
            ("year", "amount"),
            *zip(GROWTH_YEARS[place][seen], amounts[seen].round(2), strict=True),
        ]
    config = (
        '[[source]]\nfiles = "*.csv"\nloss_date = "year"\namount = "amount"\nline_name = "book"\nmode = "snapshot"\n'
    )
    everything = (
        f'[study]\nparameter_uncertainty = true\n[line.book]\nexposure = {by_year(EXPOSURE)}\nindex = "trend"\n'
        'development = "chain_ladder"\nthreshold = 200\nlimit = 100000\n'
    )
    run(config + everything + "years = 2", files)  # so that neither run pays for imports or compiling
    rows = []
    for name, keys in {"default": "", "everything on": everything}.items():
        start = time.perf_counter()
        steps = {row["step"]: row["seconds"] for row in run(config + keys, files)["timings"]}
        added = sum(steps[step] for step in ("aggregate", "fit", "calibrate", "assess", "backtest"))
        added += steps["simulate"] / 4 if keys else 0.0  # the fourth model
        rows.append((name, f"{added:.1f}", f"{time.perf_counter() - start - added:.1f}"))
    show("Seconds, once the libraries are loaded", ("run", "aggregate to backtest", "the rest"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the calibration against its targets.")
    parser.add_argument("folder", type=Path, help="the folder of public files")
    parser.add_argument("--only", choices=("lines", "coverage", "growth", "time"))
    options = parser.parse_args()
    parts: dict[str, Callable[[], None]] = {
        "lines": lambda: public_lines(options.folder.resolve()),
        "coverage": coverage,
        "growth": growth,
        "time": added_time,
    }
    for name, part in parts.items():
        if options.only in (None, name):
            part()


if __name__ == "__main__":
    main()
