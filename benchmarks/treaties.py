"""Measure what twenty treaties add to the simulation of ten synthetic lines, under every model of the book.

There are two bases: all that a run simulates, which is the lines' histories and the joint years, and the bare joint
years without even their risk measures. Exits with 1 if a target is missed.
"""

import argparse
import statistics
import sys
import time
import tomllib

from portfolio import book

from commonshock.model.portfolio.joint import hand_out, joint_years
from commonshock.model.treaties.programme import TreatyAccumulator
from commonshock.model_catalogue import BOOK_MODELS
from commonshock.settings.config import parse_config
from commonshock.tasks.lines.calibrate import calibrated
from commonshock.tasks.lines.forecast import forecast
from commonshock.tasks.lines.record import FittedLine
from commonshock.tasks.lines.simulate import simulate
from commonshock.tasks.portfolio.share import share
from commonshock.tasks.treaties.plan import from_terms
from commonshock.tasks.treaties.prices import treaty_results

LINES = [f"line{number}" for number in range(10)]
MONEY = {"premium": 1e6, "payout": [0.4, 0.3, 0.2, 0.1], "discount_rate": 0.03, "loading": {"sd": 0.2, "capital": 0.05}}
MOST = 2
MOST_FOR_THE_HARDEST = 3


def mixed():
    """A layer on each line, a tower on all, quota shares and stop losses. No boundary is one of a line's own."""
    own = {"attachment": 30_000, "limit": 120_000, "reinstatements": [0.0, 1.0, 1.0]}
    treaties = [{"name": line, "lines": [line], **own} for line in LINES]
    for floor, (attachment, limit) in enumerate([(150_000, 250_000), (400_000, 600_000), (1e6, 4e6)]):
        treaties.append({"name": f"tower {floor}", "lines": LINES, "attachment": attachment, "limit": limit})
    for first in range(0, 10, 2):
        pair, commission = LINES[first : first + 2], {"profit_commission": {"share": 0.2}}
        treaties.append({"name": f"quota {first}", "lines": pair, "share": 0.3, **commission})
        treaties[-1]["net_of"] = [*pair, "tower 0", "tower 1", "tower 2"]
    quotas = [f"quota {first}" for first in range(0, 10, 2)]
    for deductible in (1e8, 2e8):
        stop = {"aggregate_deductible": deductible, "aggregate_limit": 1e8, "net_of": quotas}
        treaties.append({"name": f"stop {deductible:g}", "lines": LINES, **stop})
    return treaties


def all_on_all():
    """The hardest case: each treaty covers every line, and brings two boundaries of its own."""
    layers = ((round(11_000 * 1.3**number), round(17_000 * 1.3**number)) for number in range(20))
    return [{"name": str(a), "lines": LINES, "attachment": a, "limit": b, "in_book": False} for a, b in layers]


def prepared(treaties, years):
    values = tomllib.loads(book(range(len(LINES)), years)) | {"treaty": [MONEY | each for each in treaties]}
    config = parse_config(values, "the benchmark")
    return config, [calibrated(FittedLine(name=name, settings=line)) for name, line in config.line.items()]


def history_seconds(years):
    config, lines = prepared([], years)
    start = time.process_time()
    for line in lines:
        simulate(line, config.study)
    return time.process_time() - start


def joint_seconds(treaties, years):
    """With the planning and every published figure of the treaties."""
    config, lines = prepared(treaties, years)
    lines = [forecast(line, None, config.study).line for line in lines]
    book = share(lines, config.portfolio)
    start = time.process_time()
    plan = from_terms(config.treaty, in_book=set(LINES))
    bounds = {line.name: plan.programme.main_layers(line.name, line.layers) for line in lines}
    further = {line.name: plan.programme.layers_of(line.name) for line in lines}
    for model in BOOK_MODELS:
        models = {line.name: line.under(model) for line in lines}
        consumers = [TreatyAccumulator(plan.programme, years)] if treaties else []
        hand_out(
            joint_years(models, bounds, book.sharing_under(model), years=years, seed=1, further=further), consumers
        )
        for accumulator in consumers:
            treaty_results(plan, accumulator, model, config.portfolio.levels)
    return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    size = parser.parse_args()
    joint_seconds(all_on_all(), 1000)  # so that the engines are loaded
    histories = history_seconds(size.years)
    runs = [[joint_seconds(each, size.years) for each in ([], mixed(), all_on_all())] for _ in range(size.repeats)]
    bare, usual, hardest = map(statistics.median, zip(*runs, strict=True))
    ratios = [
        ("A mixed programme", "Histories and joint years", (histories + usual) / (histories + bare), MOST),
        ("A mixed programme", "Joint years alone", usual / bare, MOST),
        ("Each on every line", "Histories and joint years", (histories + hardest) / (histories + bare), MOST),
        # Here each line has 46 slices instead of 6.
        ("Each on every line", "Joint years alone", hardest / bare, MOST_FOR_THE_HARDEST),
    ]
    print(f"Without treaties, the histories take {histories:.1f} CPU seconds and the joint years {bare:.1f}.\n")
    print("| Twenty treaties | Base | Time with them, over without | At most |\n|---|---|---|---|")
    missed = [ratio > most for *_, ratio, most in ratios]
    for (treaties, base, ratio, most), miss in zip(ratios, missed, strict=True):
        print(f"| {treaties} | {base} | {ratio:.2f} | {most}{', MISSED' * miss} |")
    return any(missed)


if __name__ == "__main__":
    sys.exit(main())
