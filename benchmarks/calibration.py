"""How well the calibration does: on public claims, on simulated books, and in time.

python benchmarks/calibration.py [FOLDER] [--only lines|coverage|growth|time]

FOLDER holds the public files that calibration_lines.py names. docs/validation.md says where they come from.
The exit status is 1 if a target is missed.
"""

import argparse
import json
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from calibration_books import BOOKS, EXPOSURE, GROWTH_YEARS, PRICES, growing_book
from calibration_lines import LINES, PublicLine
from calibration_runs import Tables, Target, show, studied, timed

from commonshock.model import Stated, calibrate
from commonshock.model.assessment.intervals import estimates
from commonshock.model.calibration.line_calibration import calibrate_experience, experience_of
from commonshock.model_catalogue import CONTAGION, CONTAGION_UNCERTAIN
from commonshock.settings.study import StudySettings

# Each is a run of every line, with these keys in the line's table.
VARIANTS = {
    "default": "",
    "parametric": 'severity = "parametric"',
    "anova": 'estimator = "anova"',
    "log_anova": 'estimator = "log_anova"',
}
FIGURES = ("CVs inside", "mean error", "in 80% band", "in 98% band", "score")


class Figures(NamedTuple):
    inside: float
    error: float
    in_80: float
    in_98: float
    score: float

    @property
    def cells(self) -> list[str]:
        return list(map(format, self, (".1%", ".3f", ".1%", ".1%", ".3f")))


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


def figures(tables: Tables, model: str, line: str | None = None) -> Figures:
    """Over the six layers of each line. Ground-up is their sum, near enough, and is left out."""

    def counts(row: dict[str, Any]) -> bool:
        return row["layer"] > 0 and row["model"] == model and line in (None, row["line"])

    layers, trials = (list(filter(counts, tables[name])) for name in ("layer_cv", "backtest"))
    by_layer = defaultdict(list)
    for row in trials:
        by_layer[row["line"], row["layer"]].append(row)
    inside = fmean(row["p10"] is not None and row["p10"] <= row["empirical_cv"] <= row["p90"] for row in layers)
    error = fmean(abs(math.log(row["analytic_mean_loss"] / row["empirical_mean_loss"])) for row in layers)
    bands = [fmean(abs(row["percentile"] - 0.5) <= half for row in trials) for half in (0.4, 0.49)]
    score = fmean(sum(row["score"] for row in rows) / sum(row["actual"] for row in rows) for rows in by_layer.values())
    return Figures(inside, error, *bands, score)


def public_lines(folder: Path, lines: Sequence[PublicLine] = LINES) -> Iterator[Target]:
    results = {name: studied(public_config(folder, lines, keys)) for name, keys in VARIANTS.items()}
    rows = []
    for name, tables in results.items():
        models = dict.fromkeys(row["model"] for row in tables["layer_cv"])
        for model in [CONTAGION.name] if "anova" in name else models:  # the others have no b
            rows.append((name, model, *figures(tables, model).cells))
    show("Eleven public lines. The first two figures are in-sample.", ("run", "model", *FIGURES), rows)

    tables, rows = results["default"], []
    for line in tables["calibration"]:
        own = figures(tables, CONTAGION.name, line["line"]).cells
        rows.append((line["line"], f"{line['c']:.3g}", f"{line['b']:.3g}", *own))
    show("The default contagion model, by line", ("line", "c", "b", *FIGURES), rows)

    found = figures(tables, CONTAGION.name)
    yield Target("Observed CVs between p10 and p90, in-sample", found.inside, least=0.75)
    yield Target("Mean error of the layers, in-sample", found.error, most=0.1, form=".3f")
    yield Target("Years left out, inside the 80% band", found.in_80, least=0.75, most=0.85)
    yield Target("Years left out, inside the 98% band", found.in_98, least=0.93)
    yield Target(
        "The same with parameter uncertainty", figures(tables, CONTAGION_UNCERTAIN.name).in_98, 0.97, is_an_aim=True
    )


def coverage(histories: int = 1000, years: int = 10) -> Iterator[Target]:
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
        for key in (("c", "moments"), ("b", "log_anova")):
            share = fmean(held for held, _ in found[key])
            yield Target(f"Coverage of {' by '.join(key)}, {name}", share, least=0.85, most=0.95)
    title = f"Coverage of 90% intervals, and root mean square error, over {histories:,} histories of {years} years"
    show(title, ("book", *(f"{parameter} by {estimator}" for parameter, estimator in found)), rows)


def by_year(values: Iterable[float]) -> str:
    return "{ " + ", ".join(f"{year} = {value}" for year, value in zip(GROWTH_YEARS, values, strict=True)) + " }"


def growth(books: int = 1000) -> Iterator[Target]:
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
        (found,) = studied(f'{config}line_name = "book"\n[line.book]\n{keys}', files)["calibration"]
        rows.append((f"{name}, one book", f"{found['c']:.5f}", f"{found['b']:.5f}"))
        if name == "exposure and index":
            yield from (Target(f"{shock} of the growing book", found[shock], most=0.004, form=".5f") for shock in "cb")
    rng, lines = np.random.default_rng(1), []
    for _ in range(books):
        place, amounts = growing_book(rng)
        lines.append(calibrate(place, amounts / PRICES[place], exposure=dict(enumerate(EXPOSURE))).line)
    values = np.array([(line.c, line.b) for line in lines]).T
    rows.append((f"exposure and index, mean of {books:,}", *(f"{each.mean():.5f}" for each in values)))
    rows.append(("share of those under 0.004", *(f"{(each < 0.004).mean():.1%}" for each in values)))
    show("A growing book without shocks", ("given", "c", "b"), rows)


def added_time(iterations: int = StudySettings().iterations) -> Iterator[Target]:
    """The growing book in five quarterly snapshots, by default at a run's default number of iterations."""
    rng = np.random.default_rng(2)
    place, amounts = growing_book(rng)
    amounts *= rng.gamma(20, 1 / 20, len(GROWTH_YEARS))[place]
    known = GROWTH_YEARS[place] + rng.random(len(place)) + rng.exponential(0.3, len(place))
    files = {}
    for quarter, name in enumerate(("2023Q4", "2024Q1", "2024Q2", "2024Q3", "2024Q4")):
        seen = known < 2024 + quarter / 4
        claims = zip(GROWTH_YEARS[place][seen], amounts[seen].round(2), strict=True)
        files[f"{name}.csv"] = [("year", "amount"), *claims]
    config = (
        '[[source]]\nfiles = "*.csv"\nloss_date = "year"\namount = "amount"\nline_name = "book"\nmode = "snapshot"\n'
    )
    everything = (
        f'parameter_uncertainty = true\n[line.book]\nexposure = {by_year(EXPOSURE)}\nindex = "trend"\n'
        'development = "chain_ladder"\nthreshold = 200\nlimit = 100000\n'
    )
    # So that neither run pays for imports or compiling.
    timed(f'{config}[study]\niterations = 100\nengine = "banded"\n{everything}', files)
    rows = []
    for name, keys in {"default": "", "everything on": everything}.items():
        steps, seconds = timed(f"{config}[study]\niterations = {iterations}\n{keys}", files)
        added = sum(steps[step] for step in ("aggregate", "fit", "calibrate", "assess", "backtest"))
        added += steps["simulate"] / 4 if keys else 0.0  # the fourth model
        rest = seconds - added
        rows.append((name, f"{added:.1f}", f"{rest:.1f}"))
        yield Target(f"Time of these steps over the rest, {name}", added / rest, most=1, form=".2f")
    show("Seconds, once the libraries are loaded", ("run", "aggregate to backtest", "the rest"), rows)


def main() -> int:
    parser = argparse.ArgumentParser(description="Measure the calibration against its targets.")
    parser.add_argument("folder", type=Path, nargs="?", help="the folder of public files, which `lines` needs")
    parser.add_argument("--only", choices=("lines", "coverage", "growth", "time"))
    options = parser.parse_args()
    if options.only in (None, "lines") and not (options.folder and options.folder.is_dir()):
        parser.error("give the folder that holds the public files")
    parts: dict[str, Callable[[], Iterator[Target]]] = {
        "lines": lambda: public_lines(options.folder.resolve()),
        "coverage": coverage,
        "growth": growth,
        "time": added_time,
    }
    targets = [target for name, part in parts.items() if options.only in (None, name) for target in part()]
    show("Targets", ("what", "measured", "target", "result"), (target.row for target in targets))
    return int(not all(target.is_met or target.is_an_aim for target in targets))


if __name__ == "__main__":
    sys.exit(main())
