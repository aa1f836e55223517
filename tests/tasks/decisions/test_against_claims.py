"""Scenarios and programmes of a run, against a simulation of every claim that shares no code with it."""

import math

import numpy as np
import pytest
from support.workspaces import Space

YEARS = 60_000
BOOK = f"""
[study]
iterations = {YEARS}

[portfolio]
g = 0
b = 0
cost_of_capital = 0.08

[line.fire]
frequency = {{ family = "poisson", mean = 12 }}
severity = {{ family = "lognormal", mu = 4, sigma = 1.1 }}
threshold = 10
limit = 3000
c = 0.1
b = 0.05
years = 2
layers = [0, 3000]

[line.motor]  # with enough claims for the banded engine
frequency = {{ family = "poisson", mean = 220 }}
severity = {{ family = "lognormal", mu = 2, sigma = 1.2 }}
c = 0.02
b = 0.01
years = 2
layers = [0, inf]

[[treaty]]
name = "XL"
lines = ["fire", "motor"]
attachment = 200
limit = 500
reinstatements = [1.0, 0.5]
premium = 300
loading = {{ mean = 0.1, sd = 0.2 }}

[[treaty]]
name = "swing"
lines = ["motor"]
attachment = 20
limit = 80
swing = {{ factor = 1.2, minimum = 700, maximum = 1500 }}
ceding_commission = 0.05
in_book = false

[[scenario]]
name = "inflation"
severity = 1.15

[[scenario]]
name = "storms"
lines = ["FIRE"]
frequency = 1.4
c = 0.3

[[scenario]]
name = "calm"
lines = ["motor"]
frequency = 0.8
b = 0

[[scenario]]
name = "nothing"
lines = ["fire"]
frequency = 1
c = 0.1

[[programme]]
name = "quoted"
treaties = ["XL", "swing"]

[[programme]]
name = "search"
treaties = ["XL"]
vary = {{ treaty = "xl", attachment = [30, 200, 200.5, 900], limit = [150, 500] }}
"""
LINES = {
    "fire": {"count": 12, "mu": 4, "sigma": 1.1, "c": 0.1, "b": 0.05, "threshold": 10, "limit": 3000},
    "motor": {"count": 220, "mu": 2, "sigma": 1.2, "c": 0.02, "b": 0.01, "threshold": 0, "limit": math.inf},
}
STRESSES = {
    "inflation": {"fire": {"scale": 1.15}, "motor": {"scale": 1.15}},
    "storms": {"fire": {"count": 12 * 1.4, "c": 0.3}},
    "calm": {"motor": {"count": 220 * 0.8, "b": 0}},
}


class Claims:
    def __init__(self, seed, count, mu, sigma, c, b, threshold, limit, scale=1.0):
        rng = np.random.default_rng(seed)
        self.years = np.repeat(np.arange(YEARS), rng.poisson(count * rng.gamma(1 / c, c, YEARS)))
        betas = rng.gamma(1 / b, b, YEARS) if b else np.ones(YEARS)
        sizes = threshold + betas[self.years] * rng.lognormal(mu, sigma, len(self.years))
        self.sizes = np.minimum(scale * sizes, limit)
        self.gross = np.bincount(self.years, self.sizes, YEARS)

    def layer(self, attachment, limit):
        reach = self.sizes > attachment
        return np.bincount(self.years[reach], np.minimum(self.sizes[reach] - attachment, limit), YEARS)


def excess_of_loss(book, attachment=200, limit=500):
    """The recoveries, and all premium as a multiple of the deposit."""
    recoveries = np.minimum(sum(line.layer(attachment, limit) for line in book.values()), 3 * limit)
    return recoveries, 1 + np.minimum(recoveries / limit, 1) + 0.5 * np.clip(recoveries / limit - 1, 0, 1)


def capital(losses):
    return np.sort(losses)[-len(losses) // 100 :].mean() - losses.mean()


def near(measure, losses):
    """Within four errors of the difference of two independent simulations. The error is that of 20 batches."""
    error = np.std([measure(batch) for batch in np.split(losses, 20)], ddof=1) / math.sqrt(20)
    return pytest.approx(measure(losses), abs=4 * math.sqrt(2) * error)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return Space(tmp_path_factory.mktemp("decisions"), BOOK).study()


@pytest.fixture(scope="module")
def book():
    return {name: Claims(seed, **line) for seed, (name, line) in enumerate(LINES.items())}


@pytest.mark.parametrize("scenario", STRESSES)
def test_a_scenario_by_line_and_in_total(results, book, scenario):
    book = book | {name: Claims(len(name), **LINES[name] | stress) for name, stress in STRESSES[scenario].items()}
    recoveries, _ = excess_of_loss(book)
    subjects = {name: line.layer(200, 500) for name, line in book.items()}
    share_paid = recoveries / np.maximum(sum(subjects.values()), 1e-300)
    expected = {(name, "gross"): line.gross for name, line in book.items()}
    expected |= {(name, "net"): line.gross - share_paid * subjects[name] for name, line in book.items()}
    expected["total", "gross"] = sum(line.gross for line in book.values())
    expected["total", "net"] = expected["total", "gross"] - recoveries

    rows = results.query(f"FROM scenario_results WHERE scenario = '{scenario}' AND measure <> 'tvar'")
    assert len(rows) == 2 * len(expected)
    for row in rows:
        measure = np.mean if row["measure"] == "mean" else capital
        assert row["value"] == near(measure, expected[row["scope"], row["basis"]]), row
        assert row["change"] == pytest.approx(row["value"] - row["base"], abs=1e-9)


def test_the_base_is_the_published_one_and_what_is_not_touched_changes_by_exactly_0(results):
    of_headline = "model = 'forecast' AND (level = 0.99 OR measure = 'mean')"
    published = results.pairs(f"SELECT basis || measure, value FROM treaty_book WHERE {of_headline}")
    for row in results.query("FROM scenario_results WHERE scope = 'total' AND measure <> 'capital'"):
        assert row["base"] == pytest.approx(published[row["basis"] + row["measure"]], rel=1e-12)
    untouched = "scenario = 'nothing' OR (scenario, scope, basis) = ('storms', 'motor', 'gross')"
    assert results.query(f"SELECT DISTINCT change, standard_error FROM scenario_results WHERE {untouched}") == [
        {"change": 0, "standard_error": 0}
    ]


def assert_programme(row, gross, premiums, recoveries, commissions):
    net_results = gross + premiums - recoveries - commissions
    assert row["premium"] == near(np.mean, premiums), row
    assert row["expected_recovery"] == near(np.mean, recoveries), row
    assert row["net_capital"] == near(capital, net_results), row
    both = np.column_stack([gross, net_results])
    assert row["capital_saved"] == near(lambda years: capital(years[:, 0]) - capital(years[:, 1]), both), row
    assert row["net_cost"] == pytest.approx(row["premium"] - row["expected_recovery"] - row["expected_commission"])
    assert row["benefit"] == pytest.approx(0.08 * row["capital_saved"] - row["net_cost"])


def test_a_programme_at_its_stated_premiums_pays_reinstatements_and_the_swing_year_by_year(results, book):
    recoveries, multiples = excess_of_loss(book)
    of_swing = book["motor"].layer(20, 80)
    swing_premiums = np.clip(1.2 * of_swing, 700, 1500)
    (row,) = results.query("FROM programme_results WHERE programme = 'quoted'")
    assert (row["prices"], row["deposit"]) == ("stated", 1000)
    assert row["expected_commission"] == near(np.mean, 0.05 * swing_premiums)
    gross = sum(line.gross for line in book.values())
    assert_programme(row, gross, 300 * multiples + swing_premiums, recoveries + of_swing, 0.05 * swing_premiums)


def test_a_grid_is_at_technical_prices(results, book):
    rows = results.query("FROM programme_results WHERE programme = 'search'")
    assert [row["variant"] for row in rows[:2]] == ["attachment = 30, limit = 150", "attachment = 30, limit = 500"]
    assert {row["prices"] for row in rows} == {"technical"}
    gross = sum(line.gross for line in book.values())
    for row in rows:
        recoveries, multiples = excess_of_loss(book, row["attachment"], row["claim_limit"])

        def loaded(losses):
            return 1.1 * losses.mean() + 0.2 * losses.std()

        assert row["premium"] == near(loaded, recoveries)
        assert_programme(row, gross, row["premium"] / multiples.mean() * multiples, recoveries, 0.0)

    (as_stated,) = [row for row in rows if (row["attachment"], row["claim_limit"]) == (200, 500)]
    prices = results.pairs("SELECT metric, value FROM treaty_results WHERE model = 'forecast' AND treaty = 'XL'")
    assert as_stated["deposit"] == pytest.approx(prices["technical_premium"], rel=1e-9)
    gross_capital = results.pairs("SELECT model, capital FROM capital WHERE measure = 'tvar' AND level = 0.99")
    assert [row["net_capital"] + row["capital_saved"] for row in rows] == pytest.approx([gross_capital["forecast"]] * 8)


def test_the_efficient_variants_are_those_that_none_beats_on_both_counts(results):
    rows = results.query("FROM programme_results WHERE programme = 'search'")
    for row in rows:
        is_beaten = any(
            other["net_cost"] < row["net_cost"] and other["net_capital"] < row["net_capital"] for other in rows
        )
        assert row["is_efficient"] == (not is_beaten and row["capital_saved"] > 0), row
    assert {row["is_efficient"] for row in rows} == {True, False}
    best = max(rows, key=lambda row: row["benefit"])
    assert [row for row in rows if row["is_best"]] == ([best] if best["benefit"] > 0 else [])
