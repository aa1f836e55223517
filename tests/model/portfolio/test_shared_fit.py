"""Planted g and b, in synthetic years that are drawn here without the product's simulation."""

from itertools import combinations

import numpy as np
import pytest

from commonshock.model import Gamma, LineModel, Poisson
from commonshock.model.portfolio.histories import LineHistory, observed_correlation
from commonshock.model.portfolio.shared_fit import fit_shared
from commonshock.model.portfolio.sharing import Sharing


def shock(rng, variance, years):
    return rng.gamma(1 / variance, variance, years) if variance else np.ones(years)


def planted(rng, years, g, b, own=(0.03, 0.06, 0.1), threshold=0.0):
    """Records of lines with 400 claims a year, and their true models."""
    shared_g, shared_b = shock(rng, g, years), shock(rng, b, years)
    records, lines = {}, {}
    for name, variance in zip("abcdef", own, strict=False):
        counts = rng.poisson(400 * shared_g * shock(rng, variance, years))
        excess = shared_b * shock(rng, variance / 2, years) * rng.gamma(2 * counts, 500.0)
        records[name] = LineHistory(range(1000, 1000 + years), counts, threshold * counts + excess)
        totals = {"c": (1 + g) * (1 + variance) - 1, "b": (1 + b) * (1 + variance / 2) - 1}
        lines[name] = LineModel(Poisson(400), Gamma(2, 500), threshold=threshold, **totals)
    return records, lines


def fitted(records, lines):
    pairs = list(combinations(lines, 2))
    g = fit_shared("all", "frequency", pairs, records, lines, Sharing())
    return g, g and fit_shared("all", "severity", pairs, records, lines, Sharing((g.shock,)))


@pytest.mark.parametrize("threshold", [0.0, 1000.0])
def test_planted_shocks_are_recovered(threshold):
    g, b = fitted(*planted(np.random.default_rng(1), 1200, 0.05, 0.04, (0.002, 0.005, 0.01), threshold))
    assert g.shock.variance == pytest.approx(0.05, rel=0.12)
    assert b.shock.variance == pytest.approx(0.04, rel=0.2)
    assert g.p_value < 0.01 and b.p_value < 0.01


def test_the_intervals_cover_and_the_test_holds_its_size():
    rng = np.random.default_rng(2)
    fits = [fitted(*planted(rng, 15, 0.05, 0.0)) for _ in range(60)]
    assert 48 <= sum(g.lower <= 0.05 <= g.upper for g, _ in fits) <= 59
    assert sum(b.p_value < 0.1 for _, b in fits) <= 12


def test_the_shared_part_is_at_most_the_second_largest_total():
    records, _ = planted(np.random.default_rng(3), 60, 0.3, 0.0)
    lines = {
        name: LineModel(Poisson(400), Gamma(2, 500), c=c) for name, c in zip("abc", (0.01, 0.5, 0.04), strict=True)
    }
    g, b = fitted(records, lines)
    assert (g.shock.variance, g.is_capped, b.shock.variance) == (0.04, True, 0)


def test_lines_that_move_apart_share_nothing():
    counts = np.array([300, 500] * 5)
    records = {"a": LineHistory(range(10), counts, counts), "b": LineHistory(range(10), 800 - counts, 800 - counts)}
    g, b = fitted(records, dict.fromkeys("ab", LineModel(Poisson(400), Gamma(2, 500), c=0.06, b=0.1)))
    assert (g.shock.variance, g.lower, b.shock.variance) == (0, 0, 0)


def test_only_common_years_count():
    records, lines = planted(np.random.default_rng(4), 12, 0.05, 0.0)
    a, b = records["a"], records["b"]
    records["b"] = LineHistory(range(1004, 1016), b.counts, b.losses)
    records["c"] = LineHistory(range(1012, 1024), records["c"].counts, records["c"].losses)
    g, _ = fitted(records, lines)
    assert (g.shock.lines, g.common_years) == ({"a", "b"}, 8)
    expected = np.corrcoef(a.losses[4:], b.losses[:8])[0, 1]
    assert observed_correlation(a, records["b"], "losses") == pytest.approx(expected)
    assert observed_correlation(a, records["c"], "losses") is None
    assert fitted({name: records[name] for name in "bc"}, lines) == (None, None)
