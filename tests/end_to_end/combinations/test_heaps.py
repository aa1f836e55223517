"""Heaps of claims at policy limits, beside a treaty and beside an index."""

from datetime import date

import numpy as np
import pytest
from support.heaps import burn, history
from support.workspaces import SOURCE, Space, table


def test_a_treaty_that_attaches_at_a_heap_costs_its_burn(tmp_path):
    years, amounts = history(b=0.004, per_year=400)
    treaty = '[[treaty]]\nname = "xl"\nlines = ["motor"]\nattachment = 100000\nlimit = 400000\n'
    space = Space(tmp_path, f"{SOURCE}[study]\niterations = 4000\nfirst_year = 2010\nlast_year = 2019\n{treaty}")
    days = [date(2010 + year, 1 + row % 12, 1 + row % 28) for row, year in enumerate(years)]
    space.deliver("claims.csv", [(row, "motor", day, amounts[row]) for row, day in enumerate(days)])
    space.run()
    prices = space.pairs("SELECT model, value FROM treaty_results WHERE metric = 'expected_loss'")
    for model in ("traditional", "frequency_contagion", "contagion"):
        assert prices[model] == pytest.approx(burn(years, amounts), rel=0.1)
    (finding,) = space.findings("heap_held")
    assert f"{(amounts == 100_000).sum()} claims" in finding
    assert "100,000" in finding
    assert not space.query("FROM findings WHERE level = 'error' OR code = 'treaty_layer_fits_badly'")


def test_an_index_that_moves_a_heap_is_named_and_a_line_with_that_limit_holds_it(tmp_path):
    rng = np.random.default_rng(3)
    years = np.repeat(np.arange(2015, 2023), 600)
    prices = {year: 1.08 ** (year - 2022) for year in range(2015, 2023)}
    at_latest_prices = rng.lognormal(10, 1, len(years))
    is_limited = rng.random(len(years)) < 0.9
    amounts = np.minimum(at_latest_prices * 1.08 ** (years - 2022), np.where(is_limited, 100_000, np.inf)).round(2)
    days = [date(year, 1 + row % 12, 1 + row % 28) for row, year in enumerate(years)]
    study = "[study]\niterations = 100\nlast_year = 2022\n"
    settings = f"index = {table(prices)}\nlayers = [0, 100000, 500000]\n"

    together = Space(tmp_path / "together", f"{SOURCE}{study}[line.motor]\n{settings}")
    together.deliver("claims.csv", [(row, "motor", day, amounts[row]) for row, day in enumerate(days)])
    together.run()
    (message,) = together.findings("heap_restated")
    assert "limit = 100000" in message

    apart = Space(tmp_path / "apart", f"{SOURCE}{study}[line.motor]\n{settings}[line.low]\n{settings}limit = 100000")
    lines = np.where(is_limited, "low", "motor")
    apart.deliver("claims.csv", [(row, lines[row], day, amounts[row]) for row, day in enumerate(days)])
    apart.run()
    assert not apart.findings("heap_restated")
    (found,) = apart.query(
        "SELECT sum(analytic_mean_loss) AS mean FROM layer_cv WHERE layer = 2 AND model = 'contagion'"
    )
    assert found["mean"] == pytest.approx(burn(years - 2015, at_latest_prices * ~is_limited), rel=0.1)
