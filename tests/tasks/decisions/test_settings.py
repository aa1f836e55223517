"""What is refused of scenarios, programmes and overrides, and what a run warns of."""

import math
import tomllib

import pytest
from support.workspaces import QUICK, STATED, WITH_IDS, claims

from commonshock.errors import ConfigError
from commonshock.settings.config import parse_config
from commonshock.settings.edits import Edit, edited

TREATIES = """
[[treaty]]
name = "low"
lines = ["storm"]
attachment = 500
limit = 500

[[treaty]]
name = "high"
lines = ["storm"]
attachment = 1000
limit = 4000
reinstatements = [1.0]
aggregate_limit = 8000
premium = 10

[[treaty]]
name = "stop loss"
lines = ["storm"]
aggregate_deductible = 30000
net_of = ["low"]
in_book = false
"""
BOOK = QUICK + STATED + TREATIES


def programme(treaties, vary=""):
    return f'[[programme]]\nname = "p"\ntreaties = {treaties}\n' + (vary and f"vary = {{ {vary} }}\n")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            '[[scenario]]\nname = "s"\nlines = ["strom"]',
            'scenario "s" names "strom", which is no line. Did you mean "storm"',
        ),
        ('[[scenario]]\nname = "s"\n[[scenario]]\nname = "S"', "two of the [[scenario]] tables"),
        ('[[scenario]]\nname = "s"\nseverity = 0', "scenario[1].severity is 0"),
        ('[scenario]\nname = "s"', "write [[scenario]] with double brackets"),
        (programme(["lwo"]), 'names "lwo", which is no treaty. Did you mean "low"'),
        (programme(["low", "LOW"]), 'names "low" twice'),
        (programme(["stop loss"]), '"stop loss" is net of "low", which it must then list too'),
        (programme(["low", "high", "stop loss"]), '"stop loss" overlaps "high"'),
        (programme(["low", "high"], 'treaty = "low", limit = [500, 600]'), 'with limit = 600: "high" overlaps "low"'),
        (programme(["high"], 'treaty = "high", limit = [3000]'), "with limit = 3000: the limit and its reinstatements"),
        (programme(["low"], 'treaty = "high", limit = [1]'), 'vary names "high", which is not among its treaties'),
        (programme(["low"], 'treaty = "low"'), "give a list for at least one of attachment"),
        (
            programme(["low"], f'treaty = "low", limit = {list(range(1, 24))}, attachment = {list(range(22))}'),
            "506 variants in all, and the limit is 500",
        ),
    ],
)
def test_a_refusal_names_its_cause(tables, message):
    with pytest.raises(ConfigError) as refusal:
        parse_config(tomllib.loads(BOOK + tables), "the file")
    assert message in str(refusal.value)


def test_a_stress_that_a_line_cannot_take_is_refused(space):
    space.configure(QUICK + STATED + 'frequency_shock = "uniform"\n[[scenario]]\nname = "s"\nc = 0.5')
    assert 'scenario "s" cannot be applied to line storm: the uniform shock' in space.run(status=2).err


def test_the_warnings(space):
    closed = (
        STATED.replace("storm", "old") + 'in_book = false\n[[treaty]]\nname = "on old"\nlines = ["old"]\nshare = 0.5\n'
    )
    space.configure(
        QUICK
        + STATED
        + "threshold = 480\n"
        + closed
        + TREATIES
        + '[[scenario]]\nname = "s"\nlines = ["storm", "old"]\nseverity = 1.1\n'
        + programme(["low"], 'treaty = "low", limit = [500, inf]')
        + programme(["high"]).replace('"p"', '"quote"')
        + programme(["on old"]).replace('"p"', '"gone"')
    )
    results = space.study()
    assert 'treaty "low" at its technical premium, which has no loading' in results.findings("programme_looks_free")[0]
    assert ['"quote"' in message for message in results.findings("programme_below_cost")] == [True]
    assert results.findings("programme_left_out") == ['Programme "gone" is not judged: the book has no old.']
    assert "does nothing to old" in results.findings("scenario_line_outside_the_book")[0]
    assert "from below 480" in results.findings("scenario_lifts_small_claims")[0]
    costs = results.pairs("SELECT variant, net_cost FROM programme_results WHERE programme = 'p'")
    assert costs == {"limit = 500": pytest.approx(0, abs=1e-9), "limit = inf": pytest.approx(0, abs=1e-9)}


def test_a_tail_without_a_mean_leaves_nulls_and_no_best(space):
    tables = '[[scenario]]\nname = "s"\nseverity = 2\n' + programme(["low"])
    space.configure(BOOK.replace("shape = 5", "shape = 0.9") + tables)
    space.run()
    assert space.query("SELECT DISTINCT value, change FROM scenario_results") == [{"value": None, "change": None}]
    assert space.query("SELECT benefit, is_best, premium > 0 AS priced FROM programme_results") == [
        {"benefit": None, "is_best": False, "priced": True}
    ]
    assert space.findings("programme_incomplete")
    assert "could not be shown" not in (space.root / "published/current/report.html").read_text(encoding="utf-8")


VALUES = {"line": {"Motor": {"c": 0.1}}, "treaty": [{"name": "Cat. XL", "limit": 5}], "source": [{"mode": "update"}]}


@pytest.mark.parametrize(
    ("text", "section", "expected"),
    [
        ("line.motor.c=0.2", "line", {"Motor": {"c": 0.2}}),
        (" line . MOTOR . c = ", "line", {"Motor": {}}),
        ("line.l'été b.layers=[0, inf]", "line", {"Motor": {"c": 0.1}, "l'été b": {"layers": [0, math.inf]}}),
        ('treaty."cat. xl".limit=1e6', "treaty", [{"name": "Cat. XL", "limit": 1e6}]),
        ("treaty[1].name=a=b", "treaty", [{"name": "a=b", "limit": 5}]),
        ("treaty.'Cat. XL'=", "treaty", []),
        ("scenario.storm={frequency=2}", "scenario", [{"name": "storm", "frequency": 2}]),
        ("source[1].mode=snapshot", "source", [{"mode": "snapshot"}]),
        ("portfolio.capital.level=0.995", "portfolio", {"capital": {"level": 0.995}}),
    ],
)
def test_an_override_is_an_edit_of_the_file(text, section, expected):
    assert edited(VALUES, [Edit.parse(text)]) == VALUES | {section: expected}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("study.seed", "not of the form KEY=VALUE"),
        ("treaty.Cat XL.limit=1", 'none is named "Cat XL". Did you mean "Cat. XL"'),
        ("treaty[2].limit=1", "count from 1"),
        ("line.motor.c.x=1", "no table of keys"),
        ("line.motor.b=", "no such key to remove"),
        ("postgres.dsn=secret", "bears on no figure"),
        ("source[1].files=other/*", "not where its claims come from"),
    ],
)
def test_an_override_that_cannot_be_made(text, message):
    with pytest.raises(ConfigError, match=message):
        edited(VALUES, [Edit.parse(text)])


def test_a_series_that_is_read_from_a_file_takes_no_single_year():
    values = {"line": {"motor": {"exposure": {"file": "cars.csv"}}}}
    for key in ("values.2025", "2025"):
        with pytest.raises(ConfigError, match=r"read from cars\.csv"):
            edited(values, [Edit.parse(f"line.motor.exposure.{key}=1500")])


def test_c_is_the_published_one_where_dispersion_has_made_room_for_a_shared_shock(space):
    line = '[line.motor]\nfrequency = "negative_binomial"\nseverity = "empirical"\nlimit = 4000\nc = 0.001\n'
    scenarios = {"same": "c = 0.001", "more": "c = 0.01", "smaller": "severity = 0.8"}
    space.configure(
        WITH_IDS
        + '[study]\niterations = 4000\nheadline = "contagion"\n[portfolio]\ng = 0.05\n'
        + line
        + STATED
        + "".join(f'[[scenario]]\nname = "{name}"\nlines = ["motor"]\n{key}\n' for name, key in scenarios.items())
    )
    rows = [
        row
        for year, count in enumerate((20, 60, 25, 70, 30), 2019)
        for row in claims([year], "motor", count, year, year)
    ]
    space.deliver("claims.csv", rows)
    results = space.study()
    of_motor = "scope = 'motor' AND basis = 'gross' AND measure = 'capital'"
    changes = results.pairs(f"SELECT scenario, change FROM scenario_results WHERE {of_motor}")
    assert changes["same"] == 0 < changes["more"]
    assert ['"smaller"' in message for message in results.findings("scenario_lowers_capped_claims")] == [True]
