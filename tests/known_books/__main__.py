"""Counts the verdicts on many synthetic cases, and shows each that is wrong.

cd tests
python -m known_books                                   # every pair of features
python -m known_books --size 3 --sample 100 --seed 2    # some triples
python -m known_books chain_ladder+threshold --keep out # one case, with its workspace kept
"""

import argparse
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

from known_books.cases import Case, all_cases, packed
from known_books.verdicts import Verdict, verdicts, without_backtest_and_charts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", type=Case.named, help="by default, every combination")
    parser.add_argument("--size", type=int, default=2, help="the number of features in a combination")
    parser.add_argument("--sample", type=int, help="run only so many of the cases")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep the workspaces")
    options = parser.parse_args()

    cases = options.cases or all_cases(options.size)
    if options.sample:
        cases = random.Random(options.seed).sample(cases, options.sample)
    found = []
    for number, group in enumerate(packed(cases), 1):
        with tempfile.TemporaryDirectory() as scratch, without_backtest_and_charts():
            found += verdicts(group, options.seed, (options.keep or Path(scratch)) / str(number))
    report(found)
    return int(any(verdict.outcome == "wrong" for verdict in found))


def report(found: list[Verdict]) -> None:
    for verdict in found:
        if verdict.outcome == "wrong":
            print(verdict)
    print(f"{len(found)} cases:", dict(Counter(verdict.outcome for verdict in found)))
    recovered = [verdict for verdict in found if verdict.outcome == "recovered"]
    print("Warnings on those recovered:", dict(Counter(code for verdict in recovered for code in verdict.warnings)))


if __name__ == "__main__":
    sys.exit(main())
