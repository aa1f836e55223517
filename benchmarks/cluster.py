"""Say what share of a large book's run stays on the driver when a Dask cluster studies the lines.

The cluster is local, with a process for each core. However many workers there were, a run would still take the driver's
part, so that part sets the ceiling on what a cluster can gain. Times are wall-clock, so run it on an idle machine.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

from distributed import LocalCluster
from reruns import timed
from reruns_books import write_large_book

from commonshock.machine import usable_cores
from commonshock.model.engines import compile_engines
from commonshock.store.published.versions import Published
from commonshock.tasks.lines.chain import STAGES

# As docs/speed.md advises. Dask's own setting makes Linux hand out the memory of every array anew.
REUSING_MEMORY = {"MALLOC_TRIM_THRESHOLD_": "256000000", "MALLOC_MMAP_THRESHOLD_": "32000000"}


def measure(book, lines):
    """The run's seconds, those of each step, and the processor's seconds on all workers."""
    write_large_book(book, lines)
    os.environ.update(REUSING_MEMORY)
    options = {"n_workers": usable_cores(), "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, cluster.get_client() as client:
        with (book / "commonshock.toml").open("a", encoding="utf-8") as config:
            config.write(f'\n[dask]\naddress = "{cluster.scheduler_address}"\n')
        client.run(compile_engines)
        before = sum(client.run(time.process_time).values())
        whole, _ = timed("-m", "commonshock", "run", book)
        on_workers = sum(client.run(time.process_time).values()) - before
    steps = {row["step"]: row["seconds"] for row in Published(book / "published").read(1, "timings")}
    return whole, steps, on_workers


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=50)
    lines = parser.parse_args().lines
    compile_engines()
    with tempfile.TemporaryDirectory() as folder:
        whole, steps, on_workers = measure(Path(folder), lines)
    on_driver = whole - sum(steps[stage] for stage in STAGES)
    share = on_driver / (on_driver + on_workers)
    print(f"| {lines} lines | Seconds |\n|---|---|")
    print(f"| The whole run, with {usable_cores()} workers | {whole:.0f} |")
    print(f"| The lines, summed over the workers | {on_workers:.0f} |")
    print(f"| On the driver | {on_driver:.0f} |")
    print(f"| Of that, the book's joint years | {steps['portfolio']:.0f} |")
    print(f"| Of that, start-up, Prefect and publishing | {whole - sum(steps.values()):.0f} |")
    print(f"\nThe driver keeps {share:.0%} of the work, so no cluster is more than {1 / share:.1f} times one worker.")


if __name__ == "__main__":
    main()
