"""Measure a whole run, and the steps that handle every row, on one million and ten million synthetic rows.

Exits with 1 if a target is missed. Times are wall-clock, so run it on an idle machine.
"""

import argparse
import multiprocessing
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
from memory import wait_with_peak
from targets import report

CONFIG = """
[[source]]
files = "inbox/*.csv"
loss_date = "Loss Date"
amount = "Incurred"
line = "LOB"
claim_id = "Claim No"
"""
# Five lines over twenty years, with lognormal amounts. Each of `files` extracts restates every claim.
CLAIMS = """
SELECT
    printf('SYN%09d', i) AS "Claim No",
    ['motor', 'fire', 'liability', 'marine', 'travel'][1 + (hash(i, 1) % 5)::INTEGER] AS "LOB",
    DATE '2004-01-01' + (hash(i, 2) % 7305)::INTEGER AS "Loss Date",
    ['Open', 'Closed'][1 + (hash(i, 3) % 2)::INTEGER] AS "Status",
    round(exp(7 + 1.4 * sqrt(-2 * ln((hash(i, 4) + 1.0) / 2 ** 64)) * cos(2 * pi() * hash(i, 5) / 2 ** 64)) + $part, 2)
        AS "Incurred"
FROM range($rows) AS claims(i)
"""
BARE = """
CREATE TABLE claims AS
FROM read_csv($files, auto_detect = false, header = true,
    columns = {'id': 'VARCHAR', 'line': 'VARCHAR', 'day': 'DATE', 'status': 'VARCHAR', 'amount': 'DOUBLE'})
"""


def elsewhere(function, *arguments):
    """In a process of its own, since a child's peak memory starts at that of its parent."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def write_extracts(root, rows, files):
    (root / "inbox").mkdir()
    (root / "commonshock.toml").write_text(CONFIG)
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        for part in range(1, files + 1):
            # Dated soon after the last loss, or the lines would seem to have stopped.
            path = str(root / "inbox" / f"synthetic_2024-01-0{part}.csv")
            connection.execute(f"COPY ({CLAIMS}) TO $path", {"rows": rows // files, "part": part, "path": path})


def bare_read(root):
    with duckdb.connect(str(root / "bare.duckdb")) as bare:
        bare.execute("SET enable_progress_bar = false")
        start = time.perf_counter()
        bare.execute(BARE, {"files": sorted(map(str, (root / "inbox").iterdir()))})
    return {"bare read_csv": time.perf_counter() - start}


def claim_steps(root):
    """The seconds of the steps from the files to the annual figures, but for validation."""
    from commonshock.request import Request
    from commonshock.settings.config import load_config
    from commonshock.store.workspace import Workspace
    from commonshock.tasks.claims.ingest import ingest, store_loads
    from commonshock.tasks.claims.reconcile import reconcile
    from commonshock.tasks.experience.aggregate import aggregate
    from commonshock.tasks.runtime.run import real_run

    seconds = {}

    def timed(step, *arguments):
        start = time.perf_counter()
        result = step(*arguments)
        seconds[step.__name__] = time.perf_counter() - start
        return result

    workspace = Workspace(root)
    with real_run(workspace, load_config(workspace.config_file), Request()) as run:
        loaded = timed(ingest, run)
        reconciled = timed(reconcile, run, loaded)
        timed(aggregate, run, loaded, reconciled)
        timed(store_loads, run, loaded)
    return seconds


def best_times(root, repeats):
    """Each step's least time. The steps take turns with the bare read, so that a busy spell favours neither."""
    tries = []
    for _ in range(repeats):
        tries.append(bare_read(root) | claim_steps(root))
        for made in root.iterdir():
            if made.is_dir() and made.name != "inbox":
                shutil.rmtree(made)
            elif made.is_file() and made.name != "commonshock.toml":
                made.unlink()
    return {step: min(each[step] for each in tries) for step in tries[0]}


def whole_run(root):
    start = time.perf_counter()
    command = [sys.executable, "-m", "commonshock", "run", root, "--direct"]
    with tempfile.TemporaryFile("w+") as progress:
        status, _, peak = wait_with_peak(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=progress))
        if status:
            progress.seek(0)
            sys.exit(progress.read())
    return {"whole run": time.perf_counter() - start, "peak GB": peak / 1e9}


def measure(rows, files, repeats):
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        elsewhere(write_extracts, root, rows, files)
        return elsewhere(best_times, root, repeats) | whole_run(root)


def over_bare_read(seconds, *steps):
    return sum(seconds[step] for step in steps) / seconds["bare read_csv"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="the smaller size; the larger is ten times it")
    parser.add_argument("--repeats", type=int, default=3, help="of the steps, whose best time counts")
    arguments = parser.parse_args()
    rows, repeats = arguments.rows, arguments.repeats
    measure(rows // 100, 1, repeats=1)  # so that no run below compiles the engines
    small = measure(rows, 1, repeats)
    large = measure(10 * rows, 1, repeats)
    restated = measure(10 * rows, 4, repeats)

    print(f"{'seconds':20}{rows:>12,}{10 * rows:>12,}{'in 4 files':>12}")
    for step in small:
        print(f"{step:20}{small[step]:12.2f}{large[step]:12.2f}{restated[step]:12.2f}")
    targets = [
        ("Peak GB, larger size", large["peak GB"], 3),
        ("Peak GB, larger size as four extracts that restate every claim", restated["peak GB"], 3),
        ("Whole run, larger over smaller", large["whole run"] / small["whole run"], 12),
        ("Ingest over bare read_csv, smaller", over_bare_read(small, "ingest", "store_loads"), 3),
        ("Ingest over bare read_csv, larger", over_bare_read(large, "ingest", "store_loads"), 2),
        ("Reconcile and aggregate over it, four extracts", over_bare_read(restated, "reconcile", "aggregate"), 3),
    ]
    print()
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
