"""Fit the flood and motor examples by the claim and by the occurrence, and time a large event loss table.

python benchmarks/catastrophes.py [FOLDER]

FOLDER holds the public files; without it, only the synthetic table is run. docs/validation.md has the figures.
"""

import argparse
import re
from pathlib import Path

import numpy as np
from calibration import figures
from calibration_runs import show, studied, timed

from commonshock.model_catalogue import CONTAGION, FORECAST

EXAMPLES = Path(__file__).parents[1] / "examples"
PUBLIC_FILES = {"flood": "nfip_nyc_claims.csv.gz", "motor": "ANUMotorClaims2022.csv"}


def both_bases(folder: Path) -> None:
    rows = []
    for line, file in PUBLIC_FILES.items():
        example = (EXAMPLES / f"{line}-occurrences/commonshock.toml").read_text(encoding="utf-8")
        merged = re.sub('files = ".*"', f'files = "{(folder / file).as_posix()}"', example)
        merged = merged.replace(", fewest_claims = 2", "")
        bases = {
            "claims": merged.replace('treat = "merge", ', ""),
            "occurrences": merged,
            "occurrences from 2 claims": merged.replace("days = 3", "days = 3, fewest_claims = 2"),
        }
        for basis, config in bases.items():
            tables = studied(f"{config}\n[study]\niterations = 20000\n")
            (found,), (verdict,) = tables["calibration"], tables["verdicts"]
            layers = max(row["layer"] for row in tables["layer_cv"])
            fit = figures(tables, CONTAGION.name)
            tested = [
                row["percentile"]
                for row in tables["forecast_test"]
                if (row["model"], row["layer"]) == (FORECAST.name, 0)
            ]
            rows.append(
                (
                    line,
                    basis,
                    f"{found['claims']:,}",
                    len(tables["events"]),
                    f"{found['c']:.3g}",
                    f"{found['b']:.3g}",
                    f"{round(fit.inside * layers)} of {layers}",
                    f"{fit.error:.2f}",
                    f"{sum(place > 0.99 for place in tested)} of {len(tested)}",
                    verdict["verdict"],
                )
            )
    header = ("line", "basis", "count", "events", "c", "b", "CVs inside", "mean error", "years above p99", "verdict")
    show("The contagion model, and the forecast's years, on both bases", header, rows)


def table_seconds(events: int) -> float:
    """Of a whole run on a synthetic table with secondary uncertainty."""
    rng = np.random.default_rng(0)
    means = rng.lognormal(13, 2, events)
    rates = rng.exponential(1, events) / np.sqrt(means)
    columns = (5 * rates / rates.sum(), means, means * rng.uniform(0.3, 2, events), means * rng.uniform(8, 200, events))
    rows = [("rate", "mean", "sd", "exposure"), *np.column_stack(columns).tolist()]
    _, seconds = timed('[line.synthetic]\nevent_table = "events.csv"\nc = 0.2', {"events.csv": rows})
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure events and event loss tables.")
    parser.add_argument("folder", type=Path, nargs="?", help="the folder of public files")
    if folder := parser.parse_args().folder:
        both_bases(folder.resolve())
    table_seconds(20)  # so that the libraries and the engines are loaded
    small, large = table_seconds(2000), table_seconds(200_000)
    show(
        "A whole run",
        ("2,000 events", "200,000 events", "ratio"),
        [(f"{small:.1f} s", f"{large:.1f} s", f"{large / small:.2f}")],
    )


if __name__ == "__main__":
    main()
