"""The last guard: it names a gap whatever its cause, and is quiet on books that are as they seem."""

import numpy as np
import pytest
from support.workspaces import COMPILED, WITH_IDS, Space, table

from commonshock.model.assessment.recent_years import compare_with_recent

YEARS = range(2015, 2025)
ONES = dict.fromkeys(YEARS, 1)
STEP = ONES | dict.fromkeys((2022, 2023, 2024), 2.5)


def rows(line, volume=ONES, prices=ONES):
    rng = np.random.default_rng(0)
    years = np.repeat(YEARS, rng.poisson([200 * volume[year] for year in YEARS]))
    return [(n, line, year, prices[year] * rng.lognormal(7, 1)) for n, year in enumerate(years)]


def test_gaps_are_named_and_the_remedies_close_them(tmp_path):
    faults = {
        "grew": (rows("grew", volume=STEP), "", f"exposure = {table(STEP)}"),
        "dearer": (rows("dearer", prices=STEP), "", f"index = {table(STEP)}"),
        "changed": (rows("changed", volume=STEP), "", "first_year = 2022"),
        "wrong unit": (rows("wrong unit"), f"exposure = {table(ONES | {2024: 12})}", f"exposure = {table(ONES)}"),
        "stated": (rows("stated"), 'frequency = { family = "poisson", mean = 20 }', ""),
        "capped": (rows("capped", prices=STEP), "limit = 9000", f"limit = 9000\nindex = {table(STEP)}"),
    }
    space = Space(tmp_path)
    space.deliver("claims.csv", [row for claims, _, _ in faults.values() for row in claims])
    for place, named in ((1, set(faults)), (2, set())):
        space.configure(
            WITH_IDS + COMPILED + "".join(f'[line."{name}"]\n{keys[place]}\n' for name, keys in faults.items())
        )
        results = space.study()
        assert {row["line"] for row in results.query("FROM findings WHERE code = 'unlike_recent_years'")} == named


@pytest.mark.parametrize(("years", "mean_count", "c"), [(10, 300, 0), (10, 300, 0.05), (5, 50, 0.1), (20, 2, 0.1)])
def test_a_steady_book_is_seldom_named(years, mean_count, c):
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(500):
        counts = rng.poisson(mean_count * (rng.gamma(1 / c, c, years) if c else np.ones(years))).astype(float)
        alarms += compare_with_recent(counts.mean(), counts, counts, np.ones(years), counts.mean()).is_unexplained
    assert alarms <= 10
