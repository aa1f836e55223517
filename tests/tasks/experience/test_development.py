"""Development by chain ladder from the stored extracts, in every mode, and the findings of immature years."""

from datetime import date

import numpy as np
import pytest
from support.workspaces import QUICK, SOURCE, WITH_IDS, Space, claims

from commonshock.model.experience.chain_ladder import sees_a_whole_year, to_ultimate

VALUATIONS = [date(2022, 12, 31), date(2023, 3, 31), date(2023, 6, 30), date(2023, 9, 30), date(2023, 12, 31)]
LADDER = '[line.motor]\ndevelopment = "chain_ladder"\nfirst_year = 2018\nlast_year = 2023\n'


def known(day, grows):
    """Every year has 50 claims, of which 40 are known at its end. The first ten then treble."""
    found = {}
    for year in range(2018, day.year + 1):
        quarters_since_end = 4 * (day.year - year) + day.month // 3 - 4
        for number in range(50):
            if quarters_since_end >= (0 if number < 40 else 2):
                grown = grows and number < 10 and quarters_since_end >= 3
                found[f"{year}-{number}"] = (date(year, 6, 1), (100.0 + number) * (3 if grown else 1))
    return found


def history(folder, mode, keys=LADDER, valuations=VALUATIONS):
    source = {"appended": SOURCE + "allow_repeats = true\n", "bare snapshot": SOURCE + 'mode = "snapshot"\n'}
    space, before = Space(folder, source.get(mode, f'{WITH_IDS}mode = "{mode}"\n') + QUICK + keys), {}
    for day in valuations:
        now = known(day, grows=mode != "appended")
        rows = [
            (key, "motor", loss, amount - (before[key][1] if mode == "transactions" and key in before else 0))
            for key, (loss, amount) in now.items()
            if "snapshot" in mode or before.get(key) != (loss, amount)
        ]
        space.deliver(f"claims_{day}.csv", rows or [("none", "motor", day, 0)])
        before = now
    return space


def factors(results, year):
    return results.pairs(f"SELECT adjustment, factor FROM adjustments WHERE year = {year}")


@pytest.mark.parametrize(
    ("mode", "quarters_apart"),
    [("update", 1), ("snapshot", 1), ("transactions", 1), ("appended", 1), ("bare snapshot", 1), ("transactions", 4)],
)
def test_every_mode_gives_the_true_factors(tmp_path, mode, quarters_apart):
    space = history(tmp_path, mode, valuations=VALUATIONS[::quarters_apart])
    results = space.aggregate()
    ultimate = sum(range(100, 150)) + (0 if mode == "appended" else 2 * sum(range(100, 110)))
    expected = {"development.counts": 50 / 40, "development.amounts": ultimate / sum(range(100, 140))}
    assert factors(results, 2023) == pytest.approx(expected)
    assert factors(results, 2022) == pytest.approx(dict.fromkeys(expected, 1))
    assert results.pairs("SELECT year, [adjusted_count, adjusted_loss] FROM annual")[2023] == pytest.approx(
        [50, ultimate]
    )


def test_losses_that_had_yet_to_happen_are_no_development():
    # Nothing changes between two valuations two years apart, but that two years come into being.
    values = np.array([[100.0, 100], [100, 100], [0, 100], [0, 100]])
    assert to_ultimate(np.array([0, 8]), values) == pytest.approx([1, 1, 1, 1])
    assert sees_a_whole_year(np.array([0, 8]), 4)


def test_only_a_year_that_had_ended_shows_an_age_between_two_valuations():
    # Six quarters apart. At a year's end, none is seen to pass its first half year; half a year later, one is.
    assert not sees_a_whole_year(np.array([0, 6]), 3)
    assert sees_a_whole_year(np.array([0, 6]), 3, lag=2)
    # That year grows by 10 a quarter from its end, so it had 120 at the latest year's age.
    values = np.array([[100.0, 160], [0, 120]])
    assert to_ultimate(np.array([0, 6]), values, lag=2) == pytest.approx([1, 160 / 120])


def test_a_corrected_snapshot_counts_once(tmp_path):
    space = history(tmp_path, "snapshot")
    path = tmp_path / "inbox" / "claims_2022-12-31.csv"
    right = path.read_text()
    path.write_text(right + "extra,motor,2022-06-01,90000\n")
    space.run()
    path.write_text(right)
    space.run()
    assert factors(space, 2023)["development.counts"] == pytest.approx(50 / 40)
    assert "is reproduced" in space("reproduce", 2).out


def test_less_than_a_year_of_extracts_is_refused(tmp_path):
    assert "span a year" in history(tmp_path, "snapshot", valuations=VALUATIONS[1:]).run(status=1).err


def test_the_history_of_extracts_shows_an_immature_year(tmp_path):
    space = history(tmp_path, "update", keys="[line.motor]\nfirst_year = 2018\nlast_year = 2023\n")
    results = space.study()
    assert any("its count will still change by +25%" in message for message in results.findings("immature_years"))


def test_one_extract_shows_it_by_a_shortfall(tmp_path):
    space, rows = Space(tmp_path), []
    for line, last_year in {"short": 25, "whole": 100}.items():
        rows += claims(range(2014, 2023), line, per_year=100) + claims([2023], line, per_year=last_year, prefix="D")
    space.deliver("a.csv", rows)
    results = space.study()
    assert results.query("SELECT line FROM findings WHERE code = 'immature_years'") == [{"line": "short"}]
