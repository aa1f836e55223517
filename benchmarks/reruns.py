"""Time whole runs as a user waits for them, against the import of Great Expectations on the same machine.

The book is the demo's, with its treaty and without its scenario and programme: three lines, 25 years, 35,000 claims and
25,000 iterations. The large book has 50 such lines. Every run is `--direct`, in a process of its own, with the engines
compiled. Times are wall-clock, so run it on an idle machine.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

from reruns_books import append_a_claim, write_large_book, write_small_book
from targets import report

from commonshock.model.engines import compile_engines


def timed(*arguments):
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, done.stdout


def run(book, *, publishes=True):
    seconds, printed = timed("-m", "commonshock", "run", book, "--direct")
    if ("Nothing new" in printed) == publishes:
        sys.exit(f"The run did not do what was to be timed:\n{printed}")
    return seconds


def edit(book, old, new):
    config = book / "commonshock.toml"
    config.write_text(config.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def one_round(book):
    """Each kind of run once, between two imports."""
    write_small_book(book)
    seconds = {"import, before": timed("-c", "import great_expectations")[0]}
    seconds["first run"] = run(book)
    edit(book, "[study]", "[study]\nseed = 2")
    seconds["new seed"] = run(book)
    edit(book, "attachment = 50000", "attachment = 75000")
    seconds["one treaty changed"] = run(book)
    seconds["nothing new"] = run(book, publishes=False)
    seconds["import, after"] = timed("-c", "import great_expectations")[0]
    shutil.rmtree(book)
    return seconds


def small_book(folder, rounds):
    seconds = defaultdict(list)
    for _ in range(rounds):
        for name, took in one_round(folder / "small").items():
            seconds[name.partition(",")[0]].append(took)
    print(f"| Seconds, {rounds} rounds | Median | Least | Most |\n|---|---|---|---|")
    for name, all_took in seconds.items():
        print(f"| {name} | {median(all_took):.1f} | {min(all_took):.1f} | {max(all_took):.1f} |")
    ratios = {name: median(all_took) / median(seconds["import"]) for name, all_took in seconds.items()}
    print(f"\nA first run, which also reads and validates the extracts, takes {ratios['first run']:.2f} imports.\n")
    return [
        ("A whole run with a new seed, over the import", ratios["new seed"], 3),
        ("After one treaty is changed, over the import", ratios["one treaty changed"], 2),
        ("With nothing new, over the import", ratios["nothing new"], 0.5),
    ]


def large_book(folder, lines):
    book = folder / "large"
    write_large_book(book, lines)
    first = run(book)
    append_a_claim(book)
    again = run(book)
    print(f"{lines} lines take {first:.0f} s at first, and {again:.0f} s after an extract that changes one of them.\n")
    return [(f"{lines} lines, of which one changed, over the first run", again / first, 0.35)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="of the small book; 0 leaves it out")
    parser.add_argument("--lines", type=int, default=50, help="of the large book; 0 leaves it out")
    arguments = parser.parse_args()
    compile_engines()
    targets = []
    with tempfile.TemporaryDirectory() as name:
        if arguments.rounds:
            targets += small_book(Path(name), arguments.rounds)
        if arguments.lines:
            targets += large_book(Path(name), arguments.lines)
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
