"""Measure what a grid of 100 variants and a scenario add to a run of ten synthetic lines.

Times are CPU seconds of the run's own steps. Exits with 1 if a target is missed.
"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

from portfolio import book
from targets import report

from commonshock.flows import steps, study
from commonshock.model.portfolio.joint import hand_out
from commonshock.model_catalogue import BOOK_MODELS
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest
from commonshock.tasks.runtime.run import trial_run

LINES = [f"line{number}" for number in range(10)]
TREATY = f"""
    [[treaty]]
    name = "layer"
    lines = {LINES}
    attachment = 100000
    limit = 400000
    reinstatements = [1.0, 1.0]
    loading = {{ sd = 0.2, capital = 0.05 }}
"""
# The treaty is on all ten lines, and no two variants end at the same amount.
GRID = f"""
    [[programme]]
    name = "search"
    treaties = ["layer"]
    vary.treaty = "layer"
    vary.attachment = {[round(30_000 * 1.4**step) for step in range(10)]}
    vary.limit = {[round(70_000 * 1.5**step) for step in range(10)]}
"""
SCENARIO = """
    [[scenario]]
    name = "stress"
    lines = ["line0"]
    frequency = 1.2
    severity = 1.1
    c = 0.2
"""


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def in_a_run(config, work):
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        workspace.config_file.write_text(config)
        with trial_run(workspace, load_config(workspace.config_file), Request()) as run:
            return work(run, steps.prepare(run, ingest(run)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    size = parser.parse_args()
    plain = book(range(len(LINES)), size.years) + TREATY
    of_lines, studied = in_a_run(plain, lambda run, aggregates: timed(lambda: study.study_lines(run, aggregates)))

    def book_seconds(config):
        seconds, _ = in_a_run(config, lambda run, aggregates: timed(lambda: study.study_book(run, aggregates, studied)))
        return seconds

    def bare_years(run, aggregates):
        plan = study.plan_book(run, aggregates, studied.book)
        seconds, _ = timed(lambda: [hand_out(plan.years(model), []) for model in BOOK_MODELS])
        return seconds

    book_seconds(plain + GRID + SCENARIO)  # so that every kernel is compiled
    runs = [[book_seconds(plain + more) for more in ("", GRID, SCENARIO)] for _ in range(size.repeats)]
    joint, with_grid, with_scenario = map(statistics.median, zip(*runs, strict=True))
    bare = statistics.median(in_a_run(plain, bare_years) for _ in range(size.repeats))
    print(f"The lines take {of_lines:.1f} CPU seconds, and the joint simulation with all its figures {joint:.1f}.")
    print(f"The grid adds {with_grid - joint:.1f}. The bare joint years, without any figure, take {bare:.1f}.\n")
    return report(
        [
            ("The joint simulation with a grid of 100 variants, over without", with_grid / joint, 2),
            ("A scenario on one line, over a run's simulations", (with_scenario - joint) / (of_lines + joint), 0.1),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
