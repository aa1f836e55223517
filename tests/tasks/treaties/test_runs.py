"""Treaties through the command line, and the book's years behind its tables."""

import math
import tomllib

import numpy as np
import pytest
from support.public_data import ROOT
from support.workspaces import QUICK, SOURCE, Space, claims

from commonshock.model.calibration.line_calibration import as_stated
from commonshock.model.portfolio.joint import hand_out, joint_years
from commonshock.model.portfolio.sharing import Sharing
from commonshock.model.treaties.programme import TreatyAccumulator
from commonshock.model_catalogue import PAPER_MODELS
from commonshock.settings.config import parse_config
from commonshock.tasks.treaties.plan import from_terms

STATED = """
[line.storm]
frequency = { family = "poisson", mean = 67 }
severity = { family = "lomax", shape = 3.137, scale = 38133 }
c = 0.115
b = 0
years = 2
layers = [0, inf]

[line.wild]
frequency = { family = "poisson", mean = 3 }
severity = { family = "lomax", shape = 0.8, scale = 1000 }
c = 0.5
b = 0
years = 2
layers = [0, inf]
"""
MOTOR, FIRE = claims(per_year=60), claims(range(2019, 2024), "fire", 150, seed=1)
EXPOSURE = dict(zip(range(2018, 2024), (50, 80, 100, 100, 90, 100), strict=True))
INDEX = dict(zip(range(2018, 2024), (80, 85, 90, 95, 98, 100), strict=True))


def inline(values):
    return "{ " + ", ".join(f"{key} = {value}" for key, value in values.items()) + " }"


def treaty(name, lines, **terms):
    keys = "".join(f"{key} = {value}\n" for key, value in terms.items())
    return f'\n[[treaty]]\nname = "{name}"\nlines = {lines}\n{keys}'


def results(space, name, model="contagion", table="treaty_results", by="model"):
    rows = space.query(f"SELECT * FROM {table} WHERE treaty = '{name}' AND {by} = '{model}'")
    return {(row["metric"], row["level"]) if row["level"] else row["metric"]: row for row in rows}


def agrees(row, expected):
    return abs(row["value"] - expected) < 4 * row["standard_error"]


def flagged(space, code):
    return {message.split('"')[1] for message in space.findings(code)}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    config = f"""{SOURCE}{STATED}
[study]
iterations = 20000
lines = ["storm", "wild", "motor", "fire", "thin"]

[line.motor]
exposure = {inline(EXPOSURE)}
priced_exposure = 200
index = {inline(INDEX)}

[line.fire]
threshold = 300
layers = [0, 2000, inf]
severity = {{ family = "exponential", scale = 400 }}
b = 0
"""
    config += treaty("fft", ["Storm"], attachment=20000, limit=25000)
    config += treaty("again", ["storm"], attachment=30000, limit=25000, reinstatements=[1.0])
    config += treaty("tame", ["wild"], attachment=1000, limit=9000, sensitivity=["gamma", "uniform"])
    config += treaty("untamed", ["wild"], attachment=10000, premium=1e6)
    config += treaty("burnt", ["motor", "fire"], attachment=2000, limit=3000, aggregate_deductible=70000, share=0.5)
    config += treaty("low", ["fire"], attachment=100, limit=400)
    config += treaty("remote", ["motor"], attachment=1e12, limit=1e6, in_book="false")
    config += treaty("unstudied", ["marine"]) + treaty("skipped", ["thin", "motor"], share=0.1)
    space = Space(tmp_path_factory.mktemp("treaties"), config)
    space.deliver("claims.csv", [*MOTOR, *FIRE, *claims(line="marine"), *claims(line="thin")[:1]])
    space.run()
    return space


def test_a_layer_agrees_with_an_fft(book):
    # From the Python package aggregate, for the first case study without b.
    found = results(book, "fft")
    assert agrees(found["expected_loss"], 259_480.2)
    assert agrees(found["sd"], 259_480.2 * 0.43993)
    assert agrees(found["var", 0.99], 582_190)
    assert agrees(found["tvar", 0.99], 646_066)
    assert agrees(found["loss_on_line"], 259_480.2 / 25_000)
    assert results(book, "fft", "traditional")["sd"]["value"] < 0.7 * found["sd"]["value"]


def test_a_layer_has_a_price_where_the_ground_up_mean_is_infinite(book):
    expected = 3 * 1000 / 0.2 * (11**0.2 - 2**0.2)
    assert all(
        agrees(results(book, "tame", model)["expected_loss"], expected)
        for model in [model.name for model in PAPER_MODELS]
    )
    untamed = results(book, "untamed")
    assert untamed["expected_loss"]["value"] is None
    assert agrees(untamed["attachment_probability"], 1 - (1 + 0.5 * 3 * 11**-0.8) ** -2)
    assert flagged(book, "treaty_infinite_mean") == {"untamed"}
    means = book.pairs("SELECT basis, value FROM treaty_book WHERE model = 'contagion' AND measure = 'mean'")
    assert (means["gross"], means["ceded"], means["net"] > 0) == (None, None, True)


def test_the_burning_cost_is_of_adjusted_claims_in_common_years(book):
    totals = dict.fromkeys(range(2019, 2024), 0.0)
    for _, line, day, amount in MOTOR + FIRE:
        price, volume = (100 / INDEX[day.year], 200 / EXPOSURE[day.year]) if line == "motor" else (1, 1)
        if day.year in totals:
            totals[day.year] += volume * min(max(amount * price - 2000, 0), 3000)
    expected = {year: 0.5 * max(total - 70_000, 0) for year, total in totals.items()}
    assert book.pairs("SELECT year, loss FROM treaty_years WHERE treaty = 'burnt'") == pytest.approx(expected)
    cost, losses = results(book, "burnt", "traditional")["burning_cost"], list(expected.values())
    assert (cost["value"], cost["standard_error"]) == pytest.approx((np.mean(losses), np.std(losses, ddof=1) / 5**0.5))
    assert cost["value"] > 0


@pytest.mark.parametrize(
    ("code", "treaties"),
    [
        ("treaty_below_threshold", {"low"}),
        ("treaty_layer_unreached", {"remote"}),
        ("treaty_without_observed_loss", {"remote"}),
        ("treaty_never_attaches", {"remote"}),
        ("treaty_overlaps", {"again"}),
        ("treaty_left_out", {"unstudied", "skipped"}),
        ("burning_cost_years", {"burnt"}),
        ("no_burning_cost", {"fft", "again", "tame", "untamed"}),
    ],
)
def test_findings_name_just_the_treaties_concerned(book, code, treaties):
    assert flagged(book, code) == treaties


def test_a_badly_fitted_layer_is_flagged_on_its_line(book):
    rows = book.query("SELECT line, message FROM findings WHERE code = 'treaty_layer_fits_badly'")
    found = {(row["line"], row["message"].split('"')[1]) for row in rows}
    assert ("fire", "burnt") in found
    assert not found & {("motor", "burnt"), ("motor", "remote")}


def test_every_null_value_has_a_finding_and_a_left_out_treaty_no_rows(book):
    with_nulls = set(book.pairs("SELECT treaty, count(*) FROM treaty_results WHERE value IS NULL GROUP BY ALL"))
    assert with_nulls == flagged(book, "no_burning_cost")
    assert flagged(book, "treaty_metric_missing") >= {"again", "untamed"}
    assert not results(book, "skipped")


def test_a_family_that_cannot_have_the_lines_c_is_left_out(book):
    assert book.query("SELECT DISTINCT treaty, family FROM treaty_sensitivity") == [
        {"treaty": "tame", "family": "gamma"}
    ]
    assert "uniform" in book.findings("sensitivity_family_left_out")[0]


@pytest.mark.parametrize("engine", ["exact", "banded"])
def test_ceded_plus_net_is_gross_in_every_year(engine):
    text = STATED + STATED.split("\n\n")[0].replace("storm", "uncovered")
    text += treaty("quota", ["storm", "wild"], share=0.35)
    text += treaty("layer", ["storm", "wild"], attachment=5e4, limit=1e5, reinstatements=[0.0], net_of=["quota"])
    text += treaty("stop", ["storm", "wild"], aggregate_deductible=9e5, aggregate_limit=4e5, net_of=["layer"])
    text += treaty("again", ["storm"], share=0.9) + "[study]\niterations = 5000"
    config = parse_config(tomllib.loads(text), "test")
    models = {name: as_stated(line.stated).line for name, line in config.line.items()}
    programme = from_terms(config.treaty, in_book=set(models)).programme
    bounds = {name: programme.layers_of(name) for name in models}
    years = list(joint_years(models, bounds, Sharing(), years=5000, seed=1, engine=engine))
    accumulator = TreatyAccumulator(programme, 5000)
    hand_out(years, [accumulator])
    gross, ceded, net = (basis.losses for basis in accumulator.book().values())
    assert gross == pytest.approx(sum(line.ground_up for line in years), rel=1e-12)
    assert ceded + net == pytest.approx(gross, rel=1e-12)
    assert (ceded > 0).all()
    assert (net > years[2].ground_up).all()


def test_the_two_section_example_against_a_simulation_of_its_own(tmp_path):
    text = (ROOT / "examples/two-sections/commonshock.toml").read_text(encoding="utf-8")
    space = Space(tmp_path, text.replace("layers = [0, 200_000, 1_000_000]", "") + "[study]\niterations = 20000")
    space.run()
    assert len(space.query("SELECT DISTINCT family FROM treaty_sensitivity")) == 9
    assert space.query("SELECT exhaustion FROM layer_cv WHERE layer = 1")[0] == {"exhaustion": 200_000}

    # The slides' method in millions, with a gamma for the small claims' total.
    rng, years, mean = np.random.default_rng(4), 100_000, (25 - 4.3 * (1 + math.log(5))) / 478.5
    variance = (625 * (0.28**2 - 0.0625) - 21.5 * 0.36) / 478.5 - mean**2
    shocks = {"gamma": rng.gamma(16, 1 / 16, years), "uniform": 1 + math.sqrt(3) / 4 * rng.uniform(-1, 1, years)}
    for family, shock in shocks.items():
        large = rng.poisson(21.5 * shock)
        over = np.minimum(0.2 / (1 - rng.random(large.sum())), 1) - 0.2
        half = np.minimum(np.bincount(np.repeat(np.arange(years), large), over, years) / 2, 12.5)
        net = rng.gamma(rng.poisson(478.5 * shock) * mean**2 / variance, variance / mean) + 0.2 * large
        loss = np.clip(net + half - 20, 0, 25) + half
        found = results(space, "two sections", family, "treaty_sensitivity", "family")
        assert agrees(found["expected_loss"], 1e6 * loss.mean())
        assert agrees(found["tvar", 0.99], 1e6 * np.sort(loss)[-1000:].mean())
        assert agrees(found["expected_profit_commission"], 1e6 * np.maximum(8.5 - loss, 0).mean())
    sections = "SELECT section, value FROM treaty_sections WHERE model = 'contagion' AND metric = 'expected_loss'"
    assert space.pairs(sections)["excess of loss"] == pytest.approx(2.15e6 * math.log(5), rel=0.01)


def test_limited_information_refuses_a_low_treaty_and_claims_of_its_own(space):
    text = (ROOT / "examples/two-sections/commonshock.toml").read_text(encoding="utf-8").split("[[treaty]]")[0] + QUICK
    space.configure(text + treaty("low", ["casualty"], attachment=150_000))
    assert "below the large-claim threshold" in space.run(status=2).err
    space.configure(SOURCE + text)
    space.deliver("claims.csv", claims(line="casualty"))
    assert "claims in the extracts too" in space.run(status=2).err
