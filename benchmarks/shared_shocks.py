"""Measure how often the 90% intervals of the shared g and b hold the truth, on synthetic books of three lines."""

from itertools import combinations

import numpy as np

from commonshock.model import Stated, calibrate
from commonshock.model.portfolio.histories import LineHistory
from commonshock.model.portfolio.shared_fit import fit_shared
from commonshock.model.portfolio.sharing import Sharing

BOOKS = 300
CASES = [(0.0, 0.0, 10), (0.05, 0.04, 10), (0.3, 0.1, 20)]  # g, b and years
OWN = {"a": 0.03, "b": 0.06, "c": 0.1}  # the variance of a line's own frequency shock, and twice that of its severity's


def shock(rng, variance, years):
    return rng.gamma(1 / variance, variance, years) if variance else np.ones(years)


def fitted(rng, g, b, years):
    """Each line has 400 gamma claims a year, from which its totals are calibrated."""
    shared_g, shared_b, records, lines = shock(rng, g, years), shock(rng, b, years), {}, {}
    for name, own in OWN.items():
        counts = rng.poisson(400 * shared_g * shock(rng, own, years))
        year = np.repeat(np.arange(years), counts)
        amounts = (shared_b * shock(rng, own / 2, years))[year] * rng.gamma(0.5, 2000, len(year))
        records[name] = LineHistory(range(years), counts, np.bincount(year, amounts, years))
        lines[name] = calibrate(year, amounts, Stated(severity="gamma")).line
    pairs = list(combinations(lines, 2))
    of_g = fit_shared("all", "frequency", pairs, records, lines, Sharing())
    return of_g, fit_shared("all", "severity", pairs, records, lines, Sharing((of_g.shock,)))


def main():
    print("| Years | Parameter | Truth | Mean estimate | Covered | p-value under 0.1 |\n|---|---|---|---|---|---|")
    for g, b, years in CASES:
        rng = np.random.default_rng(1)
        books = [fitted(rng, g, b, years) for _ in range(BOOKS)]
        for name, truth, fits in zip("gb", (g, b), zip(*books, strict=True), strict=True):
            figures = [(fit.shock.variance, fit.lower <= truth <= fit.upper, fit.p_value < 0.1) for fit in fits]
            mean, covered, significant = np.mean(figures, axis=0)
            print(f"| {years} | {name} | {truth:g} | {mean:.3f} | {covered:.0%} | {significant:.0%} |", flush=True)


if __name__ == "__main__":
    main()
