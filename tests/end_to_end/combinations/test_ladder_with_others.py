"""The chain ladder beside lines that join late, late history, limits, thresholds and indices."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support.developing import SNAPSHOTS, snapshot, ultimate_claims, yearly_snapshots
from support.workspaces import Space, table

YEARS = range(2015, 2025)
MOTOR, FIRE = ultimate_claims("motor", YEARS), ultimate_claims("fire", YEARS, seed=1)
LADDER = '[line.fire]\ndevelopment = "chain_ladder"\n'
DOUBTS = {"implausible_development", "unlike_recent_years", "count_trend", "immature_years", "development_unseen"}


def mean_count(results, line="fire"):
    return results.pairs("SELECT line, mean_count FROM calibration")[line]


def as_line(line, claims):
    """Cases that have the same valuations are lines of one workspace, and so share a run."""
    return [replace(claim, line=line) for claim in claims]


def fire_from(day):
    return [claim for claim in FIRE if claim.day >= day]


def test_a_line_that_joins_late_with_its_history(tmp_path):
    space = yearly_snapshots(tmp_path, LADDER, {y: MOTOR + (FIRE if y >= 2023 else []) for y in range(2020, 2025)})
    results = space.study()
    assert mean_count(results) == pytest.approx(300, rel=0.005)
    assert not results.warnings("fire") & DOUBTS


EARLY = {
    "whole years": fire_from(date(2020, 1, 1)),
    "from the middle of a year": fire_from(date(2019, 5, 1)),
    "a few old claims were there": fire_from(date(2020, 1, 1)) + FIRE[:1500:40],
    "a year in the middle": [claim for claim in FIRE if claim.day.year != 2019],
}


def test_years_that_are_loaded_late(tmp_path):
    early = [claim for line, claims in EARLY.items() for claim in as_line(line, claims)]
    whole = [claim for line in EARLY for claim in as_line(line, FIRE)]
    keys = "".join(LADDER.replace("fire", f'"{line}"') for line in EARLY)
    results = yearly_snapshots(tmp_path, keys, {2022: MOTOR + early, 2023: MOTOR + early, 2024: MOTOR + whole}).study()
    for line in EARLY:
        assert mean_count(results, line) == pytest.approx(300, rel=0.005), line
        assert not results.warnings(line) & DOUBTS, line


def test_a_line_that_one_snapshot_lacks(tmp_path):
    both = MOTOR + FIRE
    results = yearly_snapshots(tmp_path, LADDER, {2021: both, 2022: both, 2023: MOTOR, 2024: both}).study()
    assert mean_count(results) == pytest.approx(300, rel=0.005)
    assert not results.warnings("fire") & DOUBTS


def test_absence_is_no_sign_of_immaturity_either(tmp_path):
    space = yearly_snapshots(tmp_path, "", {2022: MOTOR, 2023: MOTOR + FIRE, 2024: MOTOR + FIRE}, reported=(1, 1, 1))
    results = space.study()
    assert "immature_years" not in results.warnings()


def test_a_line_in_the_latest_snapshot_only_is_refused_and_the_remedy_works(tmp_path):
    space = yearly_snapshots(tmp_path, LADDER, {2022: MOTOR, 2023: MOTOR, 2024: MOTOR + FIRE})
    refusal = space.run(status=1).err
    assert "line.fire" in refusal
    assert "by age" in refusal
    space.configure(f"{SNAPSHOTS}[line.fire]\ndevelopment = [1.25, {1 / 0.95}]")
    results = space.study()
    assert mean_count(results) == pytest.approx(300)


INDEX = table({year: 1.1 ** (year - 2024) for year in YEARS})


@pytest.mark.parametrize(
    ("keys", "inflation", "threshold", "limit"),
    [
        ("limit = 4000", 0, 0, 4000),
        (f"threshold = 2000\nindex = {INDEX}", 0.1, 2000 * 1.1**9, np.inf),
        (f"threshold = 500\nlimit = 6000\nindex = {INDEX}", 0.1, 500 * 1.1**9, 6000),
        ('limit = 400000\nindex = "trend"', 0.1, 0, 400000),
    ],
    ids=["limit", "threshold and index", "all three", "fitted index"],
)
def test_the_latest_year_is_developed_to_its_ultimate(tmp_path, keys, inflation, threshold, limit):
    claims = ultimate_claims("fire", YEARS, per_year=3000, inflation=inflation)
    valuations = dict.fromkeys(range(2021, 2025), claims)
    space = yearly_snapshots(tmp_path, LADDER + keys, valuations, reserved=(0.5, 0.8, 1))
    results = space.study()
    ultimates = np.array([claim.ultimate for claim in claims if claim.day.year == 2024])
    known = np.minimum(ultimates[ultimates >= threshold], limit).sum()
    assert results.pairs("SELECT year, adjusted_loss FROM annual")[2024] == pytest.approx(known, rel=0.05)


def test_a_line_that_doubles_in_scope_is_named_whatever_else_is_fitted(tmp_path):
    """Half of every year arrives in the last snapshot, which no rule can tell from development."""
    valuations = {2023: FIRE[::2], 2024: FIRE}
    space = yearly_snapshots(tmp_path, LADDER, valuations)
    results = space.study()
    assert "implausible_development" in results.warnings()
    space.configure(f'{SNAPSHOTS}{LADDER}exposure = "trend"')
    results = space.study()
    assert "implausible_development" in results.warnings()
    space.configure(f"{SNAPSHOTS}[line.fire]\ndevelopment = [1.25, {1 / 0.95}]")
    results = space.study()
    assert (mean_count(results), results.warnings() & DOUBTS) == (pytest.approx(300), set())


def test_a_triangle_too_short_for_its_tail_says_so(tmp_path):
    young = ultimate_claims("fire", range(2022, 2025))
    space = yearly_snapshots(tmp_path, LADDER, {2023: young, 2024: young}, reported=(0.5, 0.7, 0.85))
    results = space.study()
    assert "still grew by 21%" in results.findings("development_unseen")[0]


def test_the_advice_on_an_immature_year_gives_the_true_count(tmp_path):
    space = yearly_snapshots(tmp_path, "", {2022: MOTOR, 2023: MOTOR + FIRE, 2024: MOTOR + FIRE})
    results = space.study()
    assert any('Set development = "chain_ladder"' in message for message in results.findings("immature_years"))
    space.configure(SNAPSHOTS + LADDER)
    results = space.study()
    assert (mean_count(results), results.warnings("fire") & DOUBTS) == (pytest.approx(300), set())


# Stated factors, and a valuation that moves on.

BY_YEAR = table(dict.fromkeys(YEARS, 1) | {2023: 1 / 0.9, 2024: 2})
SLOW = {"reported": (0.5, 0.9, 1)}
YEAR_END, AUTUMN = date(2024, 12, 31), date(2025, 9, 30)


def stating(folder, development, *days):
    space = Space(folder, f"{SNAPSHOTS}[line.fire]\ndevelopment = {development}")
    for day in days:
        space.deliver(f"claims_{day}.csv", snapshot(FIRE, day, **SLOW))
    return space


BY_AGE = {
    "fire": f"[2, {1 / 0.9}]",
    "by counts": f"{{ counts = [2, {1 / 0.9}, 1] }}",
    "by months": f"{{ by_age = {{ 12 = 2, 24 = {1 / 0.9} }} }}",
}


def test_factors_by_age_stay_true(tmp_path):
    keys = "".join(f'[line."{line}"]\ndevelopment = {by_age}\n' for line, by_age in BY_AGE.items())
    space = Space(tmp_path, SNAPSHOTS + keys)
    claims = [claim for line in BY_AGE for claim in as_line(line, FIRE)]
    for day in (YEAR_END, AUTUMN):
        space.deliver(f"claims_{day}.csv", snapshot(claims, day, **SLOW))
        space.run()
        for line in BY_AGE:
            counts = space.pairs(f"SELECT year, adjusted_count FROM annual WHERE line = '{line}'")
            assert counts == pytest.approx(dict.fromkeys(YEARS, 300), abs=1), line
        assert not space.warnings() & {*DOUBTS, "stale_development", "valuation_assumed"}
    assert "is reproduced" in space("reproduce", 2).out


def test_factors_by_year_go_stale_until_they_are_stated_anew(tmp_path):
    space = stating(tmp_path, BY_YEAR, YEAR_END)
    space.run()
    assert not space.findings("stale_development")
    stating(tmp_path, BY_YEAR, AUTUMN).run()
    space.run("--force")
    assert "version 1, whose claims were valued at 2024-12-31" in space.findings("stale_development")[0]
    stating(tmp_path, table(dict.fromkeys(YEARS, 1) | {2024: 2.1})).run()
    assert space.findings("stale_development"), "an edit that does not lower the factors is no new valuation"
    anew = dict.fromkeys(YEARS, 1) | {2023: 1 / 0.975, 2024: 1 / 0.8}
    for factors in (anew, anew | {"valued_at": AUTUMN}):
        stating(tmp_path, table(factors)).run()
        assert (mean_count(space), space.findings("stale_development")) == (pytest.approx(300, abs=1), [])


def test_stale_factors_are_seen_without_an_earlier_version(tmp_path):
    space = stating(tmp_path / "both", BY_YEAR, YEAR_END, AUTUMN)
    results = space.study()
    assert {"stale_development", "implausible_development"} <= results.warnings()
    space = stating(tmp_path / "dated", f"{{ counts = {BY_YEAR}, valued_at = 2024-12-31 }}", AUTUMN)
    results = space.study()
    assert "stated for 2024-12-31" in results.findings("stale_development")[0]


def test_ages_from_an_undated_extract_are_said_to_be_assumed(tmp_path):
    space = stating(tmp_path, f"[2, {1 / 0.9}]")
    space.deliver("claims.csv", snapshot(FIRE, YEAR_END, **SLOW))
    results = space.study()
    assert mean_count(results) == pytest.approx(300)
    assert "valuation_assumed" in results.warnings()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("development = []", "at least one factor"),
        ("development = [1.5, 0]", "must be a positive number"),
        ("development = { by_age = { 2024 = 1.5 } }", "not an age in months"),
        ("development = { by_age = { 24 = 1.5 } }", "only 12 months old"),
        ("exposure = [1, 2]", "only development is by age"),
    ],
)
def test_wrong_factors_by_age_are_refused(tmp_path, keys, words):
    space = stating(tmp_path, "[1]", YEAR_END)
    space.configure(f"{SNAPSHOTS}[line.fire]\n{keys}")
    assert words in space.run(status=2).err
