"""Say where the demo's time goes: on first use, when the engines are compiled, and again.

Times are wall-clock, so run it on an idle machine.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

NOTABLE_SECONDS = 0.8


def timed(*arguments, **options):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "commonshock", *arguments], check=True, capture_output=True, **options)
    return time.perf_counter() - start


def measure(folder, name, *flags):
    whole = timed("demo", folder / name, *flags, env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "compiled")})
    timings = duckdb.read_parquet(str(folder / name / "published/current/timings.parquet"))
    steps = dict(timings.project("step, seconds").fetchall())
    return steps | {"start-up, Prefect and publishing": whole - sum(steps.values()), "whole demo": whole}


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        runs = [measure(folder, "first"), measure(folder, "again"), measure(folder, "direct", "--direct")]
    # A run under Prefect loads the engines while its server starts, and so has no step for that.
    runs = [{step: run.get(step, 0.0) for step in runs[-1]} for run in runs]
    small = [step for step in runs[0] if max(run[step] for run in runs) < NOTABLE_SECONDS]
    rows = {f"{len(small)} small steps": [sum(run[step] for step in small) for run in runs]}
    rows |= {step: [run[step] for run in runs] for step in runs[0] if step not in small}
    print("| Seconds | First use | Again | With `--direct` |\n|---|---|---|---|")
    for step, seconds in rows.items():
        print(f"| {step} | {' | '.join(f'{each:.1f}' for each in seconds)} |")
    print(f"\n`--help` takes {timed('--help'):.2f} s.")


if __name__ == "__main__":
    main()
