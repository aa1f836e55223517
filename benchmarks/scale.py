"""Measure a whole run, and its ingest, on one million and ten million synthetic rows.

Exits with 1 if a target is missed. Times are wall-clock, so run it on an idle machine.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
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


def write_and_read(root, rows, files):
    """Writes the extracts, and gives the seconds that a bare read of them takes."""
    # Dated soon after the last loss, or the lines would seem to have stopped.
    paths = [str(root / "inbox" / f"synthetic_2024-01-0{part + 1}.csv") for part in range(files)]
    with duckdb.connect(str(root / "bare.duckdb")) as bare:
        bare.execute("SET enable_progress_bar = false")
        for part, path in enumerate(paths):
            bare.execute(f"COPY ({CLAIMS}) TO $path", {"rows": rows // files, "part": part + 1, "path": path})
        start = time.perf_counter()
        bare.execute(BARE, {"files": paths})
    return time.perf_counter() - start


def measure(rows, files):
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        (root / "inbox").mkdir()
        (root / "commonshock.toml").write_text(CONFIG)
        # Elsewhere, since a child's peak memory starts at that of its parent.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as elsewhere:
            found = {"bare read_csv": elsewhere.submit(write_and_read, root, rows, files).result()}

        start = time.perf_counter()
        command = [sys.executable, "-m", "commonshock", "run", folder, "--direct"]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        progress = child.stderr.read()
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(progress.decode())
        seconds = time.perf_counter() - start
        found |= dict(
            duckdb.read_parquet(f"{folder}/published/current/timings.parquet").project("step, seconds").fetchall()
        )
        gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        return found | {"whole run": seconds, "peak GB": gigabytes}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="the smaller size; the larger is ten times it")
    rows = parser.parse_args().rows
    measure(rows // 100, 1)  # so that no run below compiles the engines
    small, large, restated = measure(rows, 1), measure(10 * rows, 1), measure(10 * rows, 4)

    print(f"{'seconds':20}{rows:>12,}{10 * rows:>12,}{'in 4 files':>12}")
    for step in small:
        print(f"{step:20}{small[step]:12.2f}{large[step]:12.2f}{restated[step]:12.2f}")
    targets = [
        ("Peak GB, larger size", large["peak GB"], 3),
        ("Peak GB, larger size as four extracts that restate every claim", restated["peak GB"], 3),
        ("Whole run, larger over smaller", large["whole run"] / small["whole run"], 12),
        ("Ingest over bare read_csv, smaller", (small["ingest"] + small["store"]) / small["bare read_csv"], 3),
        ("Ingest over bare read_csv, larger", (large["ingest"] + large["store"]) / large["bare read_csv"], 3),
    ]
    print()
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
