"""Which lines are in the book, and that they stand in it at one year's prices and exposure."""

from datetime import date

import numpy as np
import pytest
from support.workspaces import WITH_IDS, Space, claims, table

STUDY = WITH_IDS + "[study]\niterations = 2500\n"
YEARS = range(2012, 2025)
MOTOR = claims(YEARS, "motor", per_year=100)
CLOSED = claims(range(2012, 2019), "old", per_year=100, seed=1, prefix="D")


def mean_loss(rows):
    return sum(row[3] for row in rows) / len({row[2].year for row in rows})


def workspace(folder, keys="", rows=MOTOR + CLOSED):
    space = Space(folder, STUDY + keys)
    space.deliver("claims.csv", rows)
    return space


def book(folder, keys="", rows=MOTOR + CLOSED):
    return workspace(folder, keys, rows).study()


def total(results):
    means = "SELECT scope, value FROM risk_measures WHERE model = 'contagion' AND measure = 'mean' AND layer = 0"
    return results.pairs(means)["total"]


def treaty(results, metric):
    return results.pairs("SELECT metric, value FROM treaty_results WHERE model = 'contagion'")[metric]


def test_a_closed_line_is_studied_and_left_out_unless_in_book_says_otherwise(tmp_path):
    space = workspace(tmp_path)
    space.run()
    assert total(space) == pytest.approx(mean_loss(MOTOR), rel=0.02)
    assert space.pairs("SELECT line, in_book FROM lines") == {"motor": True, "old": False}
    assert space.query("FROM layer_cv WHERE line = 'old'")
    assert "stop on 2018-12-31" in space.findings("line_stopped")[0]
    assert "not in the book" in (tmp_path / "published/v0001/report.html").read_text(encoding="utf-8")

    results = book(tmp_path, "[line.old]\nin_book = true")
    assert total(results) == pytest.approx(mean_loss(MOTOR) + mean_loss(CLOSED), rel=0.02)
    assert "line_behind_book" in results.warnings("old")

    results = book(tmp_path, "[line.old]\nin_book = false")
    assert not results.warnings() & {"line_stopped", "line_behind_book"}

    results = book(tmp_path, "[line.old]\nin_book = true\n[line.motor]\nin_book = false")
    assert total(results) == pytest.approx(mean_loss(CLOSED), rel=0.02)


def test_a_straggler_does_not_keep_a_closed_line_open_and_a_thin_line_may_pause(tmp_path):
    thin = claims(range(2012, 2023), "thin", per_year=2, prefix="T")
    results = book(tmp_path, rows=[*MOTOR, *CLOSED, ("late", "old", date(2024, 6, 1), 500), *thin])
    assert results.pairs("SELECT line, in_book FROM lines") == {"motor": True, "old": False, "thin": True}


@pytest.mark.parametrize(
    ("keys", "in_book", "code"), [("", True, "line_behind_book"), ("quarterly = false", False, "line_stopped")]
)
def test_a_source_that_ends_early_is_closed_only_if_it_is_said_to_be(tmp_path, keys, in_book, code):
    space = Space(tmp_path, WITH_IDS.replace("inbox/*", "inbox/old*") + keys + STUDY.replace("inbox/*", "inbox/new*"))
    space.deliver("old.csv", CLOSED)
    space.deliver("new.csv", MOTOR)
    results = space.study()
    assert results.pairs("SELECT line, in_book FROM lines")["old"] is in_book
    assert code in results.warnings("old")


def test_a_silence_is_counted_in_days_and_a_short_one_is_a_warning(tmp_path):
    rows = claims(range(2018, 2026), "motor", per_year=100)
    for line, last_day in (("closed", date(2024, 1, 31)), ("quiet", date(2025, 3, 31))):
        rows += [row for row in claims(range(2018, 2026), line, per_year=100, prefix=line) if row[2] <= last_day]
    rows = [row for row in rows if row[2] <= date(2025, 9, 30)]
    results = book(tmp_path, rows=rows)
    assert results.pairs("SELECT line, in_book FROM lines") == {"motor": True, "closed": False, "quiet": True}
    assert list(results.pairs("SELECT line, code FROM findings WHERE code = 'line_may_have_stopped'")) == ["quiet"]
    results = book(tmp_path, "[line.quiet]\nin_book = true", rows)
    assert not results.findings("line_may_have_stopped")


def test_a_treaty_stays_in_the_book_when_it_is_net_of_one_on_a_closed_line(tmp_path):
    results = book(
        tmp_path,
        '[[treaty]]\nname = "closed"\nlines = ["old"]\nshare = 0.5\n'
        '[[treaty]]\nname = "both"\nlines = ["motor", "old"]\nshare = 0.25\nnet_of = ["closed"]',
    )
    means = results.pairs("SELECT basis, value FROM treaty_book WHERE model = 'contagion' AND measure = 'mean'")
    assert means["ceded"] == pytest.approx(means["gross"] / 4)


def test_a_priced_exposure_in_another_unit_than_the_exposures_is_a_warning(tmp_path):
    results = book(tmp_path, f"[line.motor]\nexposure = {table(EXPOSURE)}\npriced_exposure = 1.1", MOTOR)
    assert "0.00846 times the exposure of 2024" in results.findings("implausible_priced_exposure")[0]
    results = book(tmp_path, f"[line.motor]\nexposure = {table(EXPOSURE)}\npriced_exposure = 143", MOTOR)
    assert not results.findings("implausible_priced_exposure")


def test_a_line_that_closed_after_the_study_ends_is_in_its_book(tmp_path):
    results = book(tmp_path, "last_year = 2018")
    assert results.pairs("SELECT line, in_book FROM lines") == {"motor": True, "old": True}


def test_treaties_are_priced_on_the_lines_in_the_book(tmp_path):
    results = book(
        tmp_path,
        '[[treaty]]\nname = "both"\nlines = ["motor", "old"]\nshare = 0.5\n'
        '[[treaty]]\nname = "closed"\nlines = ["old"]\nlimit = 100',
    )
    assert treaty(results, "burning_cost") == pytest.approx(mean_loss(MOTOR) / 2)
    assert treaty(results, "expected_loss") == pytest.approx(mean_loss(MOTOR) / 2, rel=0.02)
    assert {"treaty_left_out", "treaty_line_outside_the_book"} <= results.warnings()


def test_a_book_without_lines_has_a_study_and_no_capital(tmp_path):
    space = workspace(tmp_path, "[line.motor]\nin_book = false")
    space.run()
    assert (space.query("FROM capital"), len(space.query("FROM calibration"))) == ([], 2)
    assert "book_empty" in space.warnings()
    space("report", "--excel", tmp_path / "book.xlsx")


INDEX = {year: 1.1 ** (year - 2012) for year in YEARS}
EXPOSURE = {year: 100 if year <= 2021 else 130 for year in YEARS}
LEVEL = claims(YEARS, "fire", per_year=200, seed=2, prefix="F")
INFLATING = [(key, line, day, amount * INDEX[day.year]) for key, line, day, amount in LEVEL]
EXCESS = '[[treaty]]\nname = "xl"\nlines = ["fire"]\nattachment = 10000\nlimit = 20000\n'


@pytest.mark.parametrize("last_claims", [2021, 2024])
def test_a_line_with_an_earlier_last_year_stands_at_the_books_prices_and_exposure(tmp_path, last_claims):
    keys = f"[line.fire]\nlast_year = 2021\nindex = {table(INDEX)}\nexposure = {table(EXPOSURE)}\n{EXCESS}"
    results = book(tmp_path, keys, MOTOR + [row for row in INFLATING if row[2].year <= last_claims])
    restated = np.array([row[3] for row in LEVEL if row[2].year <= 2021]) * INDEX[2024]
    assert total(results) == pytest.approx(mean_loss(MOTOR) + 1.3 * restated.sum() / 10, rel=0.02)
    burn = 1.3 * np.clip(restated - 10000, 0, 20000).sum() / 10
    assert treaty(results, "burning_cost") == pytest.approx(burn)
    assert treaty(results, "expected_loss") == pytest.approx(burn, rel=0.05)
    assert results.pairs("SELECT line, [price_year, exposure_year] FROM lines")["fire"] == [2024, 2024]
    assert not results.warnings() & {"line_behind_book", "line_stopped", "adjustment_unused", "unlike_recent_years"}


def test_a_fitted_index_is_carried_on_to_the_books_year(tmp_path):
    results = book(tmp_path, '[line.fire]\nlast_year = 2021\nindex = "trend"', MOTOR + INFLATING)
    assert results.pairs("SELECT year, factor FROM adjustments")[2021] == pytest.approx(1.1**3, rel=0.04)


def test_an_index_that_stops_short_or_runs_on_is_a_warning(tmp_path):
    short = {year: value for year, value in INDEX.items() if year <= 2022}
    long = INDEX | {2025: 4, 2026: 5}
    keys = f"[line.fire]\nlast_year = 2021\nindex = {table(short)}\n[line.motor]\nindex = {table(long)}"
    results = book(tmp_path, keys, MOTOR + INFLATING)
    assert "at the prices of 2022" in results.findings("line_behind_book")[0]
    assert "goes on to 2026" in results.findings("adjustment_unused")[0]
    assert results.pairs("SELECT year, factor FROM adjustments WHERE line = 'fire'")[2021] == pytest.approx(1.1)


def test_with_a_trend_the_priced_exposure_is_a_multiple(tmp_path):
    results = book(tmp_path, '[line.motor]\nexposure = "trend"', MOTOR)
    (plain,) = results.pairs("SELECT line, mean_count FROM calibration").values()
    space = workspace(tmp_path, '[line.motor]\nexposure = "trend"\npriced_exposure = 1100', MOTOR)
    assert "multiple of the last year's volume" in space.run(status=2).err
    results = book(tmp_path, '[line.motor]\nexposure = "trend"\npriced_exposure = 1.1', MOTOR)
    assert results.pairs("SELECT line, mean_count FROM calibration") == {"motor": pytest.approx(1.1 * plain)}


def test_a_treaty_above_the_limit_is_a_warning_until_the_limit_goes(tmp_path):
    below = '[[treaty]]\nname = "low"\nlines = ["fire"]\nattachment = 1000\nlimit = 11000\nin_book = false\n'
    results = book(tmp_path, f"[line.fire]\nlimit = 12000\n{below}{EXCESS}", LEVEL)
    (message,) = results.findings("treaty_above_limit")
    assert '"xl"' in message
    results = book(tmp_path, EXCESS, LEVEL)
    burn = np.clip(np.array([row[3] for row in LEVEL]) - 10000, 0, 20000).sum() / len(YEARS)
    assert (treaty(results, "burning_cost"), results.findings("treaty_above_limit")) == (pytest.approx(burn), [])


def test_advice_to_set_a_limit_says_what_it_does_to_prices(tmp_path):
    capped = [(key, "capped", day, min(amount, 5000)) for key, _, day, amount in LEVEL]
    results = book(tmp_path, rows=[*MOTOR, ("huge", "motor", date(2020, 5, 1), 3e5), *capped])
    for code in ("decisive_claim", "claims_at_a_cap"):
        assert "prices then leave out all loss above it" in results.findings(code)[0]
