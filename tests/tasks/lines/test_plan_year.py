"""The plan year in a run: its exposure and prices, the forecast's tables, and the figures that rest on them."""

import numpy as np
import pytest
from support.workspaces import SOURCE, STATED, Space, claims, table

from commonshock.model import Stated, forecast

YEARS = range(2018, 2024)
EXPOSURE = dict.fromkeys(YEARS, 100) | {2024: 150, 2025: 200}
INDEX = {year: 1.05 ** (year - 2023) for year in YEARS} | {2024: 1.2, 2025: 1.5}
ROWS = claims(YEARS, per_year=80)
CLAIM_YEARS = np.array([day.year for _, _, day, _ in ROWS])
AMOUNTS = np.array([amount for *_, amount in ROWS])
SERIES = f"exposure = {table(EXPOSURE)}\nindex = {table(INDEX)}\n"
TREATY = """
[[treaty]]
name = "xl"
lines = ["motor"]
attachment = 2000
limit = 3000
"""
MEANS = "SELECT model, value FROM risk_measures WHERE scope = '{}' AND layer = 0 AND measure = 'mean'"


def workspace(folder, study="", motor="", rest="", rows=ROWS, iterations=200):
    space = Space(folder, f"{SOURCE}[study]\niterations = {iterations}\n{study}\n[line.motor]\n{motor}\n{rest}")
    space.deliver("claims.csv", rows)
    return space


@pytest.fixture(scope="module")
def unstated(tmp_path_factory):
    return workspace(tmp_path_factory.mktemp("unstated"), "", SERIES, STATED + TREATY, iterations=20_000).study()


@pytest.fixture(scope="module")
def in_2025(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stated")
    return workspace(folder, "plan_year = 2025", SERIES, STATED + TREATY, iterations=20_000).study()


def motor_forecast(results):
    (row,) = results.query("FROM forecasts WHERE line = 'motor'")
    return row


def restated(prices):
    return AMOUNTS * prices / np.array([INDEX[year] for year in CLAIM_YEARS])


def test_by_default_the_forecast_is_for_next_year_and_the_other_models_for_the_latest(unstated):
    row = motor_forecast(unstated)
    assert (row["plan_year"], row["exposure"], row["price_level"]) == (2024, 150, 1.2)
    assert unstated.pairs(MEANS.format("motor"))["contagion"] == pytest.approx(restated(1).sum() / 6, rel=0.02)
    assert "values after 2024 are not used" in unstated.findings("adjustment_unused")[0]


def test_a_stated_plan_year_takes_every_model_to_its_exposure_and_prices(in_2025):
    means = in_2025.pairs(MEANS.format("motor"))
    for model in ("traditional", "frequency_contagion", "contagion"):
        assert means[model] == pytest.approx(2 * restated(1.5).sum() / 6, rel=0.02)
    assert means["forecast"] == pytest.approx(motor_forecast(in_2025)["expected_loss"], rel=0.01)
    assert not in_2025.findings("adjustment_unused")


@pytest.mark.parametrize("name", ["calibration", "layer_cv"])
def test_the_papers_study_does_not_depend_on_the_plan_year(unstated, in_2025, name):
    assert in_2025.query(f"FROM {name}") == unstated.query(f"FROM {name}")
    assert not in_2025.query("FROM layer_cv WHERE model = 'forecast'")


def test_a_run_forecasts_as_the_library_does(in_2025):
    ahead = forecast(CLAIM_YEARS, AMOUNTS, Stated(), exposure=EXPOSURE, index=INDEX, plan_year=2025)
    row = motor_forecast(in_2025)
    for figure in ("expected_count", "expected_loss", "count_trend", "size_trend", "c", "b"):
        assert row[figure] == pytest.approx(getattr(ahead, figure))


def test_the_burning_cost_is_on_the_basis_of_each_models_price(unstated):
    costs = unstated.pairs("SELECT model, value FROM treaty_results WHERE metric = 'burning_cost'")
    assert costs["contagion"] == pytest.approx((restated(1).clip(2000, 5000) - 2000).sum() / 6)
    assert costs["forecast"] == pytest.approx(1.5 * (restated(1.2).clip(2000, 5000) - 2000).sum() / 6)


def test_a_line_that_is_stated_in_full_is_the_same_under_both_models(in_2025):
    figures = "SELECT layer, measure, level, value FROM risk_measures WHERE scope = 'storm' AND model = '{}'"
    assert in_2025.query(figures.format("forecast")) == in_2025.query(figures.format("contagion"))
    assert in_2025.pairs("SELECT line, expected_loss FROM forecasts")["storm"] == pytest.approx(20 * 4000 / 4)


def test_the_steps_of_capital_pass_through_each_model_and_add_up(unstated):
    of_measure = "WHERE measure = 'tvar' AND level = 0.99"
    capital = unstated.pairs(f"SELECT model, capital FROM capital {of_measure}")
    steps = unstated.pairs(f"SELECT adds, change FROM capital_steps {of_measure} ORDER BY step")
    assert list(steps) == ["traditional", "c", "b", "level_and_trend", "parameter_uncertainty"]
    so_far = np.cumsum(list(steps.values()))[[0, 1, 2, 4]]
    assert so_far == pytest.approx(
        [capital[m] for m in ("traditional", "frequency_contagion", "contagion", "forecast")]
    )
    assert steps["parameter_uncertainty"] > 0


@pytest.mark.parametrize("measure", ["var", "tvar"])
def test_the_allocation_adds_up_to_the_books_capital(unstated, measure):
    of_measure = f"WHERE measure = '{measure}' AND level = 0.99"
    allocated = unstated.pairs(f"SELECT model, sum(allocated_capital) FROM allocation {of_measure} GROUP BY model")
    assert allocated == pytest.approx(unstated.pairs(f"SELECT model, capital FROM capital {of_measure}"))
    assert "forecast" in allocated


def test_the_fan_widens_through_the_years_ahead(in_2025):
    bands = in_2025.query("FROM forecast_bands WHERE line = 'motor' AND measure = 'count' AND year >= 2023")
    assert [(row["year"], row["observed"]) for row in bands] == [
        (2023, 2 * np.sum(CLAIM_YEARS == 2023)),
        (2024, None),
        (2025, None),
    ]
    widths = [(row["p99"] - row["p1"]) / row["p50"] for row in bands]
    assert widths == sorted(widths)


def test_series_that_stop_short_are_extended_and_the_run_says_how(tmp_path):
    past = f"exposure = {table(dict.fromkeys(YEARS, 7))}\nindex = {table({year: INDEX[year] for year in YEARS})}"
    results = workspace(tmp_path, "plan_year = 2026", past).study()
    row = motor_forecast(results)
    assert (row["exposure"], row["price_level"]) == pytest.approx((7, 1.05**3))
    held, extended = sorted(results.findings("series_extended"))
    assert "stay the same up to 2026" in held
    assert "+5.0% a year" in extended


@pytest.mark.parametrize("year", [2023, 2034])
def test_a_plan_year_that_is_not_just_ahead_is_refused(tmp_path, year):
    refusal = workspace(tmp_path, f"plan_year = {year}").run(status=2).err
    assert f"study.plan_year is {year}" in refusal
    assert "from 2024 to 2033" in refusal


@pytest.mark.parametrize(("engine", "years", "per_year"), [("exact", 3, 4), ("banded", 6, 2)])
def test_a_few_fiscal_years_of_a_few_limited_claims_are_forecast_with_caution(tmp_path, engine, years, per_year):
    amounts = [500, 3000, 1200, 9000, 700, 2500, 150, 4200, 950, 1800, 6100, 320]
    first_year = 2024 - years
    ends = [(f"{year - 1}-07-01", f"{year}-06-30") * (per_year // 2) for year in range(first_year, 2024)]
    rows = [("", "motor", day, amount) for day, amount in zip(np.ravel(ends).tolist(), amounts, strict=True)]
    motor = f"first_year = {first_year}\nlast_year = 2023\nthreshold = 100\nlimit = 8000"
    results = workspace(tmp_path, f'year_end_month = 6\nengine = "{engine}"', motor, rows=rows, iterations=5000).study()
    row = motor_forecast(results)
    assert row["plan_year"] == 2024
    assert row["expected_count"] == pytest.approx(per_year, rel=0.2)
    assert results.pairs(MEANS.format("motor"))["forecast"] == pytest.approx(row["expected_loss"], rel=0.08)
    assert results.pairs("SELECT line, verdict FROM verdicts") == {"motor": "caution"}


def test_the_headline_follows_its_two_keys(tmp_path):
    out = workspace(tmp_path / "a", iterations=1000).run().out
    assert "In 2024 the book is forecast to cost" in out
    assert "TVaR 99%" in out

    solvency = '[portfolio]\ncapital = { measure = "var", level = 0.995 }'
    space = workspace(tmp_path / "b", 'headline = "contagion"', rest=solvency, iterations=1000)
    out = space.run().out
    (row,) = space.query("FROM capital WHERE model = 'contagion' AND measure = 'var' AND level = 0.995")
    assert f"With common shocks, one year's loss needs {row['capital'] / 1000:.3g}k of capital at VaR 99.5%." in out


@pytest.mark.parametrize(("stated", "least", "most"), [("", 0.5, 1), ("g = 0\nb = 0", -0.05, 0.05)])
def test_lines_on_one_cycle_move_together_unless_stated_not_to(tmp_path, stated, least, most):
    cycle = np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.2, 14)))
    rng = np.random.default_rng(1)
    rows = [
        ("", line, 2010 + place, round(amount, 2))
        for line in ("motor", "fire")
        for place, level in enumerate(cycle)
        for amount in rng.gamma(4, 250, rng.poisson(800 * level))
    ]
    results = workspace(tmp_path, rest=f"[portfolio]\n{stated}", rows=rows, iterations=10_000).study()
    sd = results.pairs(
        "SELECT scope, value FROM risk_measures WHERE model = 'forecast' AND layer = 0 AND measure = 'sd'"
    )
    correlation = (sd["total"] ** 2 - sd["motor"] ** 2 - sd["fire"] ** 2) / (2 * sd["motor"] * sd["fire"])
    assert least < correlation < most


def test_an_index_does_not_move_a_stated_severity_and_the_run_says_so(tmp_path):
    motor = (
        f"index = {table({year: INDEX[year] for year in YEARS})}\n"
        + 'severity = { family = "lognormal", mu = 7, sigma = 1 }'
    )
    results = workspace(tmp_path, "plan_year = 2028", motor).study()
    assert motor_forecast(results)["price_level"] is None
    assert "the severity is stated in full" in results.findings("adjustment_unused")[0]
