"""Measure the synthetic book of portfolio.py with 20 risk factors, against the same book without them.

Exits with 1 if a target is missed. Times are wall-clock, so run it on an idle machine.
"""

import argparse
import sys

import numpy as np
from portfolio import book, measure
from targets import report


def factor_tables(lines, factors):
    """Every line has every factor. A quarter of the factors have two versions, of which one is the line's own."""
    rng = np.random.default_rng(0)
    rows = ["[factors.weights]"]
    for line in range(lines):
        weights = ", ".join(f"factor{i} = {weight}" for i, weight in enumerate(rng.dirichlet(np.ones(factors))))
        rows.append(f"line{line} = {{ {weights} }}")
    rows.append("[factors.profiles]")
    versions = '{ local = { business = "specific" }, global = {}, global_share = 0.3 }'
    return "\n" + "\n".join(rows + [f"factor{i} = {versions}" for i in range(factors // 4)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=50)
    parser.add_argument("--factors", type=int, default=20)
    parser.add_argument("--years", type=int, default=1_000_000)
    size = parser.parse_args()
    config = book(range(size.lines), size.years)
    alone, _ = measure([config])
    both, peak = measure([config + factor_tables(size.lines, size.factors)])
    print(f"The common shock portfolio takes {alone:.1f} s, and {both:.1f} s with the risk factor model beside it.\n")
    return report([("Peak GB", peak, 2), ("With risk factors over without", both / alone, 2)])


if __name__ == "__main__":
    sys.exit(main())
