"""Score forecasts of real lines from their earlier years alone, and measure their capital on steady synthetic books.

python benchmarks/forecast.py [FOLDER] [--only lines|others|steady|verdicts]

FOLDER holds the public files that calibration_lines.py names; without it, only the synthetic parts run.
docs/forecast.md has the method. The exit status is 1 if a target is missed.
"""

import argparse
import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean, geometric_mean, median

import numpy as np
from calibration import public_config
from calibration_books import BOOKS, Book
from calibration_lines import FORECAST_LINES, OTHER_FORECAST_LINES, PublicLine
from calibration_runs import Target, claims_as_read, show, studied

from commonshock.model import Layers, LineModel, Lognormal, Poisson, Stated, calibrate, forecast
from commonshock.model.assessment.backtest import Trial, trial
from commonshock.model.engines import Shocks, make_engine
from commonshock.model.layers import GROUND_UP
from commonshock.model_catalogue import CONTAGION

FORECAST = "forecast"
DRAWS = 4000
STEADY = LineModel(Poisson(300), Lognormal(8, 1.2), c=0.03, b=0.02)
TRUE_BOOKS = {
    "case study 1": BOOKS["case study 1"],
    "lognormal book": BOOKS["lognormal book"],
    "thin book": Book(5, 0.05, 0.05, lambda rng, n: rng.lognormal(9, 1.5, n)),
    "heavy tail": Book(40, 0.05, 0.02, lambda rng, n: 10_000 * rng.pareto(1.8, n)),
    "strong shocks": Book(100, 0.4, 0.3, lambda rng, n: rng.lognormal(8, 1.2, n)),
}
TRUE_BOOKS_CONFIG = """
[[source]]
files = "claims.csv"
line = "line"
loss_date = "year"
amount = "amount"
"""


def drawn(line, layers, draws, seed):
    rng = np.random.default_rng(seed)
    return make_engine(line, layers).simulate(rng, Shocks.draw(line, rng, draws)).losses


def line_trials(line: PublicLine, years, amounts) -> Iterator[Trial]:
    """Each model's forecast of each year and layer, from the years before it."""
    first, last = line.years
    layers = Layers(line.boundaries).bounds[1:]
    stated = Stated(threshold=line.threshold)
    for year in range(line.first_forecast, last + 1):
        earlier = years < year
        ahead = forecast(years, amounts, stated, first_year=first, last_year=year - 1)
        models = calibrate(years[earlier], amounts[earlier], stated).models
        simulated = {name: drawn(model, layers, DRAWS, seed=year) for name, model in models.items()}
        simulated[FORECAST] = ahead.simulate(layers, DRAWS, seed=year)
        lots = np.random.default_rng([year, len(amounts)]).random(len(layers))
        for number, layer in enumerate(layers):
            actual = layer_loss(amounts[years == year], layer)
            for name, losses in simulated.items():
                yield trial(name, year, number, actual, losses[number], lots[number])


def layer_loss(amounts, layer):
    return float((np.clip(amounts, *layer) - layer[0]).sum())


def scored(folder: Path, lines: Sequence[PublicLine], title: str) -> dict[str, float]:
    """Prints every model's figures, and gives those of the forecast."""
    claims = claims_as_read(public_config(folder, lines, ""))
    percentiles, scores, actual_over_expected = defaultdict(list), defaultdict(dict), defaultdict(list)
    for line in lines:
        years, amounts = claims[line.name]
        span = line.years[1] - line.years[0] + 1
        mean_losses = [layer_loss(amounts, layer) / span for layer in Layers(line.boundaries).bounds[1:]]
        by_model = defaultdict(list)
        for each in line_trials(line, years, amounts):
            by_model[each.model].append(each)
        for model, trials in by_model.items():
            percentiles[model] += [each.percentile for each in trials]
            scores[model][line.name] = fmean(each.score / mean_losses[each.layer] for each in trials)
            below_the_top = [each for each in trials if each.layer < len(mean_losses) - 1]
            actual, expected = np.sum([(each.actual, each.expected) for each in below_the_top], axis=0)
            actual_over_expected[model].append(actual / expected)

    figures = {}
    for model, found in percentiles.items():
        ratios = [scores[model][line.name] / scores[CONTAGION.name][line.name] for line in lines]
        places = np.array(found)
        figures[model] = {
            "score": geometric_mean(ratios),
            "worst line": max(ratios),
            "in the 80% band": np.mean(np.abs(places - 0.5) <= 0.4),
            "above p90": np.mean(places > 0.9),
            "above p99": np.mean(places > 0.99),
            "actual over expected": median(actual_over_expected[model]),
        }
    rows = [(model, *(f"{value:.3f}" for value in own.values())) for model, own in figures.items()]
    show(f"{title}: {len(percentiles[FORECAST])} layer-years", ("model", *figures[FORECAST]), rows)
    by_line = [
        (line.name, *(f"{scores[model][line.name]:.4f}" for model in (CONTAGION.name, FORECAST))) for line in lines
    ]
    show("Scores by line", ("line", CONTAGION.name, FORECAST), by_line)
    return figures[FORECAST]


def fourteen_lines(folder: Path) -> Iterator[Target]:
    found = scored(folder, FORECAST_LINES, "Fourteen public lines")
    yield Target("Score", found["score"], most=0.88, form=".3f")
    yield Target("Score of the worst line", found["worst line"], most=1.15, form=".3f")
    yield Target("Inside the 80% band", found["in the 80% band"], least=0.76, most=0.84)
    yield Target("Above p90", found["above p90"], most=0.14)
    yield Target("Above p99", found["above p99"], most=0.045)
    yield Target("Above p99", found["above p99"], most=0.02, is_an_aim=True)
    yield Target("Actual over expected", found["actual over expected"], least=0.9, most=1.1, form=".2f")


def other_lines(folder: Path) -> Iterator[Target]:
    scored(folder, OTHER_FORECAST_LINES, "Other lines and years")
    yield from ()


def capital(losses):
    """TVaR 99% less the mean."""
    return np.sort(losses)[-len(losses) // 100 :].mean() - losses.mean()


def steady_books(books: int = 100) -> Iterator[Target]:
    (truth,) = drawn(STEADY, [GROUND_UP], 400_000, seed=0)
    rows, capitals = [], {}
    for length in (15, 40):
        found = defaultdict(list)
        for seed in range(books):
            rng = np.random.default_rng([length, seed])
            shocks = Shocks.draw(STEADY, rng, length)
            years = np.repeat(np.arange(length), STEADY.frequency.draw(rng, shocks.frequency))
            amounts = shocks.severity[years] * rng.lognormal(8, 1.2, len(years))
            (by_contagion,) = drawn(calibrate(years, amounts).line, [GROUND_UP], 10_000, seed)
            (by_forecast,) = forecast(years, amounts).simulate([GROUND_UP], 10_000, seed)
            for model, losses in ((CONTAGION.name, by_contagion), (FORECAST, by_forecast)):
                above = np.mean(truth > np.quantile(losses, 0.99))
                found[model].append((losses.mean() / truth.mean(), capital(losses) / capital(truth), above))
        for model, figures in found.items():
            means, ratios, chances = zip(*figures, strict=True)
            rows.append((length, model, f"{fmean(means):.2f}", f"{median(ratios):.2f}", f"{fmean(chances):.2%}"))
            capitals[length, model] = median(ratios)
            if (length, model) == (15, FORECAST):
                yield Target("Steady books: true chance above p99", fmean(chances), most=0.015)
                yield Target("Steady books: capital over the true", median(ratios), most=1.5, form=".2f")
    show(
        "Steady synthetic books",
        ("years", "model", "mean over the true", "capital over the true", "true chance above p99"),
        rows,
    )
    nearer = math.log(capitals[40, FORECAST]) / math.log(capitals[15, FORECAST])
    yield Target("Steady books: excess capital at 40 years over that at 15", nearer, least=-1, most=1, form=".2f")


def verdicts(lines_of_a_kind: int = 20) -> Iterator[Target]:
    """Through a run's own steps, on lines of 6 to 20 years whose model is true."""
    rows = [("line", "year", "amount")]
    for number, (kind, book) in enumerate(TRUE_BOOKS.items()):
        for seed in range(lines_of_a_kind):
            rng = np.random.default_rng([number, seed])
            length = int(rng.integers(6, 21))
            years, amounts = book.claims(rng, length)
            rows += [
                (f"{kind} {seed}", 2025 - length + year, f"{amount:.2f}")
                for year, amount in zip(years, amounts, strict=True)
            ]
    found = studied(TRUE_BOOKS_CONFIG, {"claims.csv": rows})["verdicts"]
    by_kind = {kind: Counter(row["verdict"] for row in found if row["line"].startswith(kind)) for kind in TRUE_BOOKS}
    names = ("sound", "caution", "unreliable")
    counted = ((kind, *(counts[name] for name in names)) for kind, counts in by_kind.items())
    show("Verdicts on synthetic lines whose model is true", ("kind", *names), counted)
    unreliable = fmean(row["verdict"] == "unreliable" for row in found)
    yield Target("True models called unreliable", unreliable, most=0.05)


def main() -> int:
    parser = argparse.ArgumentParser(description="Measure the forecast against its targets.")
    parser.add_argument("folder", type=Path, nargs="?", help="the folder of public files, for `lines` and `others`")
    parser.add_argument("--only", choices=("lines", "others", "steady", "verdicts"))
    options = parser.parse_args()
    parts = {}
    if options.folder or options.only in ("lines", "others"):
        if not (options.folder and options.folder.is_dir()):
            parser.error("give the folder that holds the public files")
        folder = options.folder.resolve()
        parts = {"lines": lambda: fourteen_lines(folder), "others": lambda: other_lines(folder)}
    parts |= {"steady": steady_books, "verdicts": verdicts}
    targets = [target for name, part in parts.items() if options.only in (None, name) for target in part()]
    show("Targets", ("what", "measured", "target", "result"), (target.row for target in targets))
    return int(not all(target.is_met or target.is_an_aim for target in targets))


if __name__ == "__main__":
    sys.exit(main())
