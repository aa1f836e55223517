"""The risk factor model in a run: stated lines, a gamma portfolio and a file of years."""

import numpy as np
import pytest
from support.workspaces import STATED, Space

YEARS = 10_000
STUDY = f'[study]\niterations = {YEARS}\nengine = "reference"\n'
SHORT = STATED.replace("years = 5", "years = 2").replace("mean = 20", "mean = 8")
BOOK = f"""
{STUDY}
{SHORT}
{SHORT.replace("storm", "hail")}
{SHORT.replace("storm", "motor")}
[portfolio]
g = 0.1
b = 0.1
levels = [0.9, 0.99]
[[treaty]]
name = "one line"
lines = ["storm"]
attachment = 1000
limit = 4000
aggregate_deductible = 2000
[[treaty]]
name = "two lines"
lines = ["storm", "motor"]
attachment = 0
limit = 4000
aggregate_deductible = 30000
[factors.portfolios]
credit = {{ mean = 9000, cv = 0.5, region = "UK" }}
reserve = {{ file = "reserve.csv", maturity = "reserve" }}
[factors.weights]
Storm = {{ wind = 0.7, inflation = 0.3, pandemic = 0 }}
hail = {{ Wind = 0.7, frost = 0.3 }}
credit = {{ inflation = 1 }}
reserve = {{ inflation = 0.5, wind = 0.5 }}
[factors.profiles.wind]
local = {{ maturity = "specific", region = "specific" }}
global = {{ maturity = "specific" }}
global_share = 0.25
"""
RESERVE = np.random.default_rng(1).lognormal(9, 0.3, YEARS // 2).round(2)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("factors"), BOOK)
    (space.root / "reserve.csv").write_text("\n".join(["Loss", *map(str, RESERVE)]))
    space.run()
    return space


def by_pair(book, column, table, where):
    return book.pairs(f"SELECT line_a || ' ' || line_b, {column} FROM {table} WHERE {where}")


def test_stated_weights_are_published_as_they_are_under_one_spelling(book):
    rows = book.query("SELECT factor, prior, posterior, lower, upper FROM factor_weights WHERE line = 'hail'")
    assert [tuple(row.values()) for row in rows] == [("wind", *[0.7] * 4), ("frost", *[0.3] * 4)]


def test_the_marginals_and_a_treaty_on_one_line_are_unchanged(book):
    def under(model):
        return book.pairs(
            f"SELECT concat_ws(' ', scope, layer, measure, level), value FROM risk_measures WHERE model = '{model}' "
            f"AND scope <> 'total' UNION ALL SELECT metric, value FROM treaty_results WHERE model = '{model}' "
            "AND treaty = 'one line'"
        )

    assert "expected_loss" in under("contagion")
    assert under("risk_factor") == pytest.approx(under("contagion"))


def test_lines_move_together_as_their_factors_say(book):
    where = "model = 'risk_factor' AND measure = 'loss'"
    analytic, simulated = (by_pair(book, column, "correlations", where) for column in ("analytic", "simulated"))
    assert analytic["hail storm"] == pytest.approx(0.7)
    assert analytic["hail reserve"] == analytic["credit hail"] == 0
    assert simulated == pytest.approx(analytic, abs=0.05)


def test_a_line_without_weights_loses_the_shocks_that_it_shared(book):
    pair = "line_a = 'motor' AND line_b = 'storm'"
    correlation = book.pairs(f"SELECT model, simulated FROM correlations WHERE measure = 'loss' AND {pair}")
    exceeding = book.pairs(f"SELECT model, conditional FROM joint_exceedance WHERE level = 0.9 AND {pair}")
    treaty = book.pairs(
        "SELECT model, value FROM treaty_results WHERE treaty = 'two lines' AND metric = 'expected_loss'"
    )
    assert abs(correlation["risk_factor"]) < 0.03 < 0.3 < correlation["common_shock"]
    assert exceeding["risk_factor"] == pytest.approx(0.1, abs=0.03)
    assert exceeding["common_shock"] > 0.25
    assert treaty["risk_factor"] < 0.9 * treaty["contagion"]
    assert book.pairs("SELECT line, level FROM findings WHERE code = 'no_factor_weights'") == {"motor": "warning"}


def test_the_factors_add_up_to_each_lines_allocation(book):
    by_factor = book.pairs("SELECT line || level, sum(allocated) FROM factor_allocation GROUP BY ALL")
    by_line = book.pairs(
        "SELECT line || level, allocated FROM allocation WHERE model = 'risk_factor' AND measure = 'tvar'"
    )
    assert len(by_line) == 10
    assert by_factor == pytest.approx(by_line)


def test_a_shared_factor_drives_more_capital_than_its_weight(book):
    rows = "FROM factor_allocation WHERE line = 'hail' AND level = 0.99"
    mean = 8 * 4000 / (5 - 1)
    assert book.pairs(f"SELECT concat_ws(' ', factor, extent), expected {rows}") == pytest.approx(
        {"frost": 0.3 * mean, "wind global": 0.175 * mean, "wind local": 0.525 * mean}
    )
    times = book.pairs(f"SELECT factor, sum(allocated) / sum(expected) {rows} GROUP BY ALL")
    assert times["wind"] > 1.3 * times["frost"]


def test_a_file_of_years_keeps_its_distribution(book):
    rows = "FROM risk_measures WHERE scope = 'reserve' AND model = 'risk_factor'"
    found = book.pairs(f"SELECT measure, value {rows} AND (measure = 'mean' OR level = 0.99)")
    assert (found["mean"], found["tvar"]) == pytest.approx((RESERVE.mean(), np.sort(RESERVE)[-50:].mean()))
    assert "5,000 years" in book.findings("years_resampled")[0]


def test_factors_that_no_two_lines_share_are_named(book):
    assert book.findings("unshared_factors")[0].endswith(": frost.")


@pytest.mark.parametrize(
    ("years", "message"),
    [
        (["5"] * 20 + ["n.a.5"] + ["6"], 'row 22, column "loss"'),
        (["5", "6"], "has 2 simulated years"),
        (["-5", "4"] * 10, "a gamma needs a positive one"),
    ],
)
def test_files_that_are_refused(space, years, message):
    space.configure('[factors]\nportfolios.reserve.file = "reserve.csv"\nweights.reserve.inflation = 1')
    (space.root / "reserve.csv").write_text("\n".join(["loss", *years]))
    assert message in space.run(status=1).err


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (SHORT.replace("shape = 5", "shape = 1.8") + "[factors]\n", "storm has infinite variance"),
        (SHORT + "[factors]\nportfolios.STORM = { mean = 1, cv = 1 }\n", "is the name of a line"),
        (SHORT + "[factors]\nportfolios.old = { mean = 1, cv = 1 }\npriors.old.version = 3\n", "no version 3"),
    ],
)
def test_settings_that_only_a_run_can_refuse(space, config, message):
    space.configure(STUDY.replace(str(YEARS), "100") + config + "weights.storm.wind = 1")
    assert message in space.run(status=2).err
