"""Measure a synthetic book of 50 lines and a million joint years, against the same lines run singly.

Exits with 1 if a target is missed. Times are wall-clock, so run it on an idle machine.
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil
from targets import report

from commonshock.flows import steps, study
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest
from commonshock.tasks.lines.calibrate import calibrated
from commonshock.tasks.lines.fit import fit
from commonshock.tasks.lines.forecast import forecast
from commonshock.tasks.runtime.run import trial_run


def line_table(number):
    """From 20 to 20,000 claims a year. A quarter of the lines have a total below the shared part."""
    rng = np.random.default_rng(number)
    return f"""
        [line.line{number}]
        frequency = {{ family = "poisson", mean = {round(20 * 1000 ** rng.random())} }}
        severity = {{ family = "lognormal", mu = 8, sigma = {rng.uniform(1, 1.8):.3f} }}
        c = {rng.uniform(0.005, 0.1):.4f}
        b = {rng.uniform(0.005, 0.06):.4f}
        years = 10
        layers = [0, 5000, 20000, 100000, 500000, 2000000]
    """


def book(lines, years):
    return f"[study]\niterations = {years}\n[portfolio]\ng = 0.03\nb = 0.02\n" + "".join(map(line_table, lines))


def portfolio_seconds(config):
    """Of a run's steps from the calibrated lines to the book's tables."""
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        workspace.config_file.write_text(config)
        with trial_run(workspace, load_config(workspace.config_file), Request()) as run:
            aggregates = steps.prepare(run, ingest(run))
            lines = [calibrated(fit(line, None)) for line in aggregates.lines]
            in_book = [forecast(line, None, run.config.study).line for line in lines]
            start = time.perf_counter()
            study.study_book(run, aggregates, study.StudiedLines(lines, in_book))
            return time.perf_counter() - start


def measure_here(configs):
    """The seconds of these books together, and the peak GB of this process."""
    portfolio_seconds(book(range(6), 1000))  # so that the engines are loaded
    seconds = sum(map(portfolio_seconds, configs))
    return seconds, peak_bytes() / 1e9


def peak_bytes():
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure(configs):
    """In a process of their own, so that the peak is that of these books alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as elsewhere:
        return elsewhere.submit(measure_here, configs).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=50)
    parser.add_argument("--years", type=int, default=1_000_000)
    size = parser.parse_args()
    joint, peak = measure([book(range(size.lines), size.years)])
    singly, _ = measure([book([line], size.years) for line in range(size.lines)])
    print(f"Jointly {joint:.1f} s, singly {singly:.1f} s, each under every model and with its risk measures.\n")
    return report([("Peak GB", peak, 2), ("Jointly over singly", joint / singly, 1.5)])


if __name__ == "__main__":
    sys.exit(main())
