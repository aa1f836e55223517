"""A run's forecast test: what it compares, and that nothing of a year or of later ones reaches that year's forecast."""

import numpy as np
import pytest
from support.workspaces import SOURCE, Space, claims, table

YEARS = range(2015, 2024)
CHANGED_FROM = 2022
EXPOSURE = {year: 100 + 10 * (year - 2015) for year in YEARS}
INDEX = {year: 1.05 ** (year - 2015) for year in YEARS}
CONFIG = f"""{SOURCE}
[study]
iterations = 500
parameter_uncertainty = true
[line.motor]
layers = [0, 1000, 4000, inf]
exposure = {table(EXPOSURE)}
index = {table(INDEX)}
[line.fire]
layers = [0, 2000, inf]
exposure = "trend"
index = "trend"
severity = "parametric"
threshold = 300
[line.theft]
layers = [0, 2000, inf]
exposure = "trend"
index = "trend"
frequency = {{ family = "poisson", mean = 50 }}
severity = {{ family = "lognormal", mu = 7, sigma = 1 }}
"""
ROWS = claims(YEARS, "motor") + claims(YEARS, "fire", seed=1) + claims(YEARS, "theft", seed=4)
MODELS = {"traditional", "frequency_contagion", "contagion", "contagion_uncertain", "forecast"}


def forecast_test_of(rows, folder):
    space = Space(folder, CONFIG)
    space.deliver("claims.csv", rows)
    trials = space.study().query("FROM forecast_test")
    return {(row["line"], row["model"], row["layer"], row["year"]): row for row in trials}


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    return forecast_test_of(ROWS, tmp_path_factory.mktemp("as-it-was"))


def motor_amounts(year):
    return np.array([amount for _, line, day, amount in ROWS if line == "motor" and day.year == year])


def test_every_model_is_tested_on_each_year_that_has_five_before_it(trials):
    assert {model for _, model, _, _ in trials} == MODELS
    assert {year for *_, year in trials} == {2020, 2021, 2022, 2023}
    assert len(trials) == (4 + 3 + 3) * len(MODELS) * 4


def test_the_actual_loss_is_that_of_the_year_as_it_was(trials):
    for year in (2020, 2023):
        in_layer = (motor_amounts(year).clip(1000, 4000) - 1000).sum()
        assert trials["motor", "forecast", 2, year]["actual"] == pytest.approx(in_layer)


def test_the_traditional_model_expects_the_earlier_years_at_the_tested_years_exposure_and_prices(trials):
    earlier = range(2015, 2021)
    restated = sum(motor_amounts(year).sum() * INDEX[2021] / INDEX[year] for year in earlier)
    burning_cost = restated * EXPOSURE[2021] / sum(EXPOSURE[year] for year in earlier)
    assert trials["motor", "traditional", 0, 2021]["expected"] == pytest.approx(burning_cost, rel=0.04)


def test_another_future_gives_the_same_forecasts(trials, tmp_path):
    """The future gets another count, size, shape and heap, in every line."""
    past = [row for row in ROWS if row[2].year < CHANGED_FROM]
    later = claims(range(CHANGED_FROM, 2024), "motor", 300, seed=2) + claims(range(CHANGED_FROM, 2024), "fire", 9, 3)
    later += claims(range(CHANGED_FROM, 2024), "theft", 150, seed=5)
    future = [(*row[:3], min(round(row[3] ** 1.3, 2), 60_000)) for row in later]
    changed = forecast_test_of(past + future, tmp_path)

    for key, row in trials.items():
        if row["year"] < CHANGED_FROM:
            assert changed[key] == row
        elif row["year"] == CHANGED_FROM:
            assert changed[key]["expected"] == row["expected"]
            assert changed[key]["actual"] != row["actual"]
        else:
            assert changed[key]["expected"] != row["expected"]
