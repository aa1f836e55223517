"""The benchmarks that call the pipeline's own steps still run. At these sizes their figures mean nothing."""

import sys

import calibration
import calibration_books
import decisions
import factors
import forecast
import numpy as np
import portfolio
import pytest
import treaties
from calibration_lines import PublicLine
from support.workspaces import Space, claims


@pytest.mark.parametrize(
    ("benchmark", "arguments", "last_row"),
    [
        (portfolio, "--lines 2 --years 200", "Jointly over singly"),
        (factors, "--lines 2 --factors 4 --years 200", "With risk factors over without"),
        (treaties, "--years 200 --repeats 1", "Each on every line"),
        pytest.param(decisions, "--years 200 --repeats 1", "A scenario on one line", marks=pytest.mark.slow),
    ],
    ids=["portfolio", "factors", "treaties", "decisions"],
)
def test_a_benchmark_of_the_book_prints_its_table(benchmark, arguments, last_row, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [benchmark.__file__, *arguments.split()])
    # A process of its own matters only to the peak of memory, and would spend seconds on imports.
    monkeypatch.setattr(benchmark, "measure", portfolio.measure_here, raising=False)
    benchmark.main()
    assert last_row in capsys.readouterr().out.splitlines()[-1]


def test_the_benchmarks_of_public_lines_run_on_a_synthetic_one(tmp_path):
    Space(tmp_path).deliver("claims.csv", claims(range(2020, 2024), per_year=10))
    source = {"files": "inbox/claims.csv", "loss_date": "Loss Date", "amount": "Incurred", "line": "LOB"}
    line = PublicLine("motor", source, years=(2020, 2023), boundaries=(0, 1000, 5000))
    assert list(calibration.public_lines(tmp_path, [line]))
    assert forecast.scored(tmp_path, [line], "A synthetic line")["score"] > 0


def test_the_benchmark_of_verdicts_gives_its_target(monkeypatch):
    monkeypatch.setattr(forecast, "TRUE_BOOKS", {"thin book": forecast.TRUE_BOOKS["thin book"]})
    (target,) = forecast.verdicts(lines_of_a_kind=1)
    assert target.is_met


@pytest.mark.parametrize(
    ("part", "size"),
    [("coverage", {"histories": 1}), ("growth", {"books": 1}), ("added_time", {"iterations": 100})],
    ids=["coverage", "growth", "time"],
)
def test_a_part_of_the_calibration_benchmark_gives_its_targets(part, size, monkeypatch):
    small_book = {"GROWTH_YEARS": np.arange(2021, 2025), "EXPOSURE": np.full(4, 50), "PRICES": np.ones(4)}
    for module in (calibration, calibration_books):
        for name, values in small_book.items():
            monkeypatch.setattr(module, name, values)
    targets = getattr(calibration, part)(**size)
    assert [target.row for target in targets]
