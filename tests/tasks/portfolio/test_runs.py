"""The portfolio's tables, from a workspace."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from support.public_data import shared_file
from support.workspaces import QUICK, STATED, WITH_IDS, Space, claims

from commonshock.model import Gamma, LineModel, Poisson
from commonshock.model.portfolio.risk import Measure, Outcomes
from commonshock.tasks.portfolio.tail_checks import tail_checks

STORM = """
[line.storm]
frequency = { family = "poisson", mean = 67 }
severity = { family = "lomax", shape = 3.137, scale = 38133 }
c = 0.115
b = 0
years = 2
layers = [0, 7500, 20000, 45000, 100000, 200000]
"""
BOOK = (
    "[study]\niterations = 200000\n[portfolio]\ng = 0.115\nb = 0.02\n"
    + STORM
    + STORM.replace("storm", "Wind").replace("b = 0", "b = 0.05").replace("0.115", "0.2")
    + STORM.replace("storm", "fire").replace("b = 0", "b = 0.05").replace("0.115", "0.15")
)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return Space(tmp_path_factory.mktemp("book"), BOOK).study()


def measures(results, scope, model="contagion", layer=0):
    rows = results.query(f"FROM risk_measures WHERE scope = '{scope}' AND model = '{model}' AND layer = {layer}")
    return {(row["measure"], row["level"]): row["value"] for row in rows}


# The mean, CV, VaR at 99% and 99.5%, and TVaR at 99%, from the Python package aggregate.
@pytest.mark.parametrize(
    ("layer", "expected"),
    [
        (0, (1_195_559.7, 0.41365, 2_624_250, 2_843_500, 2_959_082)),
        (1, (380_982.6, 0.36448, 771_180, 825_990, 847_994)),
        (3, (259_480.2, 0.43993, 582_190, 627_760, 646_066)),
        (5, (52_529.6, 1.22109, 262_760, 298_740, 309_698)),
    ],
)
def test_a_line_in_the_book_has_the_published_risk_measures(book, layer, expected):
    found = measures(book, "storm", layer=layer)
    mean, tail = found["mean", None], [found["var", 0.99], found["var", 0.995], found["tvar", 0.99]]
    assert [mean, found["sd", None] / mean, *tail] == pytest.approx(expected, rel=0.012)


def test_the_total_has_the_layers_that_all_lines_have(book):
    for layer in range(6):
        lines = sum(measures(book, line, layer=layer)["mean", None] for line in ("storm", "Wind", "fire"))
        assert measures(book, "total", layer=layer)["mean", None] == pytest.approx(lines, rel=1e-12)


def test_allocations_add_up_to_the_total_and_its_capital(book):
    rows = book.query(
        """
        SELECT sum(allocated) / any_value(value) AS of_value, sum(allocated_capital) / any_value(capital) AS of_capital,
            sum(a.diversification) / any_value(c.diversification) AS of_benefit, min(a.diversification) AS least
        FROM allocation AS a JOIN capital AS c USING (model, measure, level)
        JOIN risk_measures USING (model, measure, level) WHERE scope = 'total' AND layer = 0
        GROUP BY model, measure, level
        """
    )
    assert len(rows) == 4 * 10  # models, and measures
    for row in rows:
        assert [row["of_value"], row["of_capital"], row["of_benefit"]] == pytest.approx([1, 1, 1], rel=1e-9)
        assert row["least"] > 0


def test_the_headline_is_the_capital_that_the_traditional_model_leaves_out(book):
    with_shocks, without = (measures(book, "total", model) for model in ("contagion", "traditional"))
    needed, held = (each["tvar", 0.99] - each["mean", None] for each in (with_shocks, without))
    (row,) = book.query("FROM capital WHERE model = 'contagion' AND measure = 'tvar' AND level = 0.99")
    assert (row["left_out"], row["share_left_out"]) == pytest.approx((needed - held, 1 - held / needed))
    # Under the traditional model the lines are independent.
    variances = [measures(book, line, "traditional")["sd", None] ** 2 for line in ("storm", "Wind", "fire")]
    assert without["sd", None] == pytest.approx(math.sqrt(sum(variances)), rel=0.01)


def test_correlations_have_a_row_for_each_pair_in_alphabetical_order(book):
    rows = book.query("FROM correlations WHERE measure = 'count'")
    assert [(row["line_a"], row["line_b"]) for row in rows] == [("fire", "storm"), ("fire", "Wind"), ("storm", "Wind")]
    assert rows[1]["analytic"] == pytest.approx(0.115 * 67 / math.sqrt((1 + 0.15 * 67) * (1 + 0.2 * 67)), rel=1e-6)
    for row in book.query("FROM correlations"):
        assert (row["model"], row["empirical"]) == ("common_shock", None)
        assert row["simulated"] == pytest.approx(row["analytic"], abs=0.015)
    assert book.query("SELECT line FROM findings WHERE code = 'shared_above_total'") == [{"line": "storm"}]


def test_every_tail_is_checked(book):
    assert book.pairs("SELECT agrees, count(*) FROM tail_check GROUP BY ALL") == {True: 3 * 2 * 4}


@pytest.mark.parametrize(("c", "disagrees"), [(0.1, False), (0.115, True)])
def test_the_tail_check_notices_a_wrong_shock(c, disagrees):
    rng = np.random.default_rng(1)
    outcomes = Outcomes(rng.gamma(2 * rng.poisson(100 * rng.gamma(1 / c, c, 200_000)), 1.0))
    estimates = {measure: outcomes.of(measure) for measure in (Measure("var", 0.99), Measure("tvar", 0.99))}
    found = tail_checks("a", LineModel(Poisson(100), Gamma(2, 1), c=0.1), estimates, 200_000)
    assert [finding.code for finding in found.findings].count("tail_disagrees") == 2 * disagrees


def test_an_infinite_mean_leaves_var_and_the_layers(tmp_path):
    heavy = STATED.replace("storm", "total").replace("shape = 5", "shape = 0.9").replace("[0, 1000,", "[0, 2000,")
    space = Space(tmp_path, QUICK + STATED + heavy)
    space.run()
    total = measures(space, "total")
    assert {measure for (measure, _), value in total.items() if value is not None} == {"var"}
    assert measures(space, "total", layer=1) == {}  # the lines' layers differ
    assert None not in measures(space, "total (line)", layer=1).values()
    assert space.pairs("SELECT count(allocated), count(standalone) FROM allocation WHERE measure <> 'var'") == {0: 24}
    assert space.pairs("SELECT count(allocated), count(*) FROM allocation WHERE measure = 'var'") == {32: 32}
    assert space.pairs("SELECT measure, simulated IS NULL FROM correlations") == {"count": False, "loss": True}
    for code in ("infinite_risk_measure", "few_tail_years", "nothing_shared", "line_named_total", "no_correlation"):
        assert len(space.findings(code)) == 1, code


def test_a_group_shares_what_the_book_does_not(tmp_path):
    group = '[portfolio.groups.cars]\nlines = ["MOTOR", "storm"]\ng = 0.001\n'
    space = Space(tmp_path, WITH_IDS + QUICK + STATED + group)
    space.deliver("a.csv", claims() + claims(range(2020, 2024), "fire", seed=1))
    results = space.study()
    rows = results.query("SELECT group_name, parameter, value, basis FROM shared_shocks WHERE parameter = 'g'")
    assert [list(row.values()) for row in rows] == [["all lines", "g", 0, "none"], ["cars", "g", 0.001, "stated"]]
    shared = results.pairs("SELECT line_a || line_b, analytic > 0 FROM correlations WHERE measure = 'count'")
    assert shared == {"firemotor": False, "firestorm": False, "motorstorm": True}

    space.configure(WITH_IDS + QUICK + STATED + group.replace("MOTOR", "moter"))
    assert (
        'portfolio.groups.cars names "moter", which is no line. Did you mean "motor"?' in space("check", status=2).err
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('groups.a.lines = ["storm", "hail"]', '"hail", which is no line'),
        ('groups.a.lines = ["storm", "Storm"]', 'listed in group "a", and again'),
        ("g = -0.1", "portfolio.g is -0.1"),
        ("levels = [99.5]", "portfolio.levels[1] is 99.5"),
        ("small_claims_correlation = 0.5", "needs the banded engine"),
    ],
)
def test_wrong_settings_are_configuration_errors(tmp_path, keys, message):
    assert message in Space(tmp_path, f"{QUICK}{STATED}[portfolio]\n{keys}\n").run(status=2).err


def test_the_three_pipeline_lines_run_as_one_portfolio(tmp_path):
    path = shared_file("data/phmsa_pipeline_incidents.csv")
    names = ["gas_distribution", "gas_transmission_gathering", "hazardous_liquid"]
    config = f"""
        [[source]]
        files = {json.dumps(path.as_posix())}
        loss_date = "IDATE"
        amount = "TOTAL_COST_IN84"
        line = "LINE"
        [study]
        first_year = 1986
        last_year = 2009
        iterations = 10000
    """
    space = Space(tmp_path, config + "".join(f"[line.{name}]\nthreshold = 50000\n" for name in names))
    results = space.study()

    rows = pd.read_csv(path, parse_dates=["IDATE"])
    rows = rows[(rows.TOTAL_COST_IN84 >= 50_000) & rows.IDATE.dt.year.between(1986, 2009)]
    annual = rows.groupby([rows.IDATE.dt.year, "LINE"]).TOTAL_COST_IN84
    observed = {"count": annual.count().unstack().corr(), "loss": annual.sum().unstack().corr()}
    found = results.query("FROM correlations")
    assert len(found) == 6
    for row in found:
        assert row["empirical"] == pytest.approx(observed[row["measure"]].loc[row["line_a"], row["line_b"]])
        assert row["simulated"] == pytest.approx(row["analytic"], abs=0.02 if row["measure"] == "count" else 0.1)
    assert results.pairs("SELECT basis, count(*) FROM shared_shocks GROUP BY ALL") == {"fitted": 2}
    assert not results.findings("tail_disagrees")
