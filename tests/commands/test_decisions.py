"""What-ifs, the table of changes, `diff --explain` and `export`, on one workspace with a version for each cause."""

import json
import re

import duckdb
import numpy as np
import pytest
from support.workspaces import WITH_IDS, Space, claims, table

YEARS = 2000


def settings(exposure_to=2024, plan_exposure=100):
    exposure = dict.fromkeys(range(2018, exposure_to), 100) | {exposure_to: plan_exposure}
    return f"""{WITH_IDS}
[study]
iterations = {YEARS}

[line.motor]
layers = [0, 2000, inf]
severity = "lognormal"
exposure = {table(exposure)}

[line."=storm"]
frequency = {{ family = "poisson", mean = 400 }}
severity = {{ family = "gamma", shape = 2, scale = 20 }}
c = 0.01
b = 0.01
years = 2
layers = [0, inf]

[[treaty]]
name = "XL"
lines = ["motor"]
attachment = 3000
limit = 5000
loading = 0.3

[[scenario]]
name = "<b>inflation</b>"
severity = 1.1

[[programme]]
name = "<i>search</i>"
treaties = ["XL"]
vary = {{ treaty = "XL", attachment = [2000, 4000], limit = [5000, inf] }}
"""


BASE, EXPOSURE, NEW_TREATY, RESTATED, NEW_YEAR = range(1, 6)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("causes") / "l'été [1]", settings())
    history = claims(per_year=20)
    space.deliver("claims_2023Q4.csv", history)
    space.run()
    space.run("--set", "line.MOTOR.exposure.2024=150")
    space.run("--set", "study.seed=2", "treaty.top={ lines = ['=storm'], attachment = 100 }", "treaty.XL.loading=0.95")
    space.deliver("claims_2024Q1.csv", [(*row[:3], round(1.25 * row[3], 2)) for row in history])
    space.run("--what-if")
    space.deliver("claims_2024Q4.csv", claims([2024], per_year=40, prefix="N"))
    space.configure(settings(exposure_to=2025, plan_exposure=300).replace("2024 = 100", "2024 = 200"))
    space.run()
    return space


def changes(book, version):
    rows = book.query(f"FROM history.changes WHERE version = {version} AND coalesce(level, 0.99) = 0.99")
    return {(row["scope"], row["quantity"]): row for row in rows}


def waterfalls(book, old, new, *arguments):
    """By each title, the printed amounts by their steps. The parts add up in every one."""
    found = {}
    for block in book("diff", old, new, "--explain", *arguments).out.split("\n\n"):
        title, *lines = block.strip().splitlines()
        steps = [re.match(r"(.+?)\s\s+([-+]?[\d,.]+)\s", f"{line} ") for line in lines]
        if "".join(lines[:1]).endswith("waterfall"):
            amounts = {step[1]: float(step[2].replace(",", "")) for step in steps if step}
            *start_and_parts, end = amounts.values()
            assert sum(start_and_parts) == pytest.approx(end, rel=1e-4, abs=1e-3)
            found[title.partition(" (")[0]] = amounts
    return found


def test_a_what_if_is_recorded_and_does_not_become_current(book):
    assert book.pairs("SELECT version, what_if FROM history.versions") == {
        1: False,
        2: True,
        3: True,
        4: True,
        5: False,
    }
    assert [promotion["version"] for promotion in book.pointer()["promotions"]] == [BASE, NEW_YEAR]
    assert book.manifest(EXPOSURE)["overrides"] == {"line.MOTOR.exposure.2024": 150}
    assert book.manifest(RESTATED)["overrides"] == {"what_if": True}
    assert book.manifest(NEW_TREATY)["config"]["treaty"][1]["name"] == "top"


def test_a_misspelt_line_in_an_override_is_refused(book):
    assert 'There is no line "motr"' in book.run("--set", "line.motr.c=0.2", status=2).err


def test_the_report_has_the_charts_and_keeps_names_as_text(book):
    page = (book.root / "published/v0002/report.html").read_text(encoding="utf-8")
    for expected in ("What moves capital most", "No reinsurance", "&lt;i&gt;search&lt;/i&gt;, at technical prices"):
        assert expected in page
    assert "line.MOTOR.exposure.2024 = 150" in page
    assert [text for text in ("<b>inflation", "<i>search", "could not be shown") if text in page] == []


def test_changes_tell_noise_from_real_moves(book):
    assert changes(book, BASE) == {}
    by_seed = changes(book, NEW_TREATY)
    assert {row["against"] for row in by_seed.values()} == {BASE}
    var = by_seed["total", "var"]
    assert (var["before"] != var["after"], var["is_noise"]) == (True, True)
    real = {key for key, row in by_seed.items() if not row["is_noise"] and not key[1].startswith("net")}
    of_new_treaty = {("top", metric) for metric in ("expected_loss", "sd", "technical_premium")}
    assert real == {("XL", "technical_premium"), *of_new_treaty}
    assert re.search(r"forecast +VaR 99% .*\(noise\)", book("diff", BASE, NEW_TREATY).out)

    by_exposure = changes(book, EXPOSURE)
    loss = by_exposure["motor", "expected_loss"]
    assert (loss["after"] / loss["before"], loss["is_noise"]) == (pytest.approx(1.5), False)
    assert (by_exposure["total", "capital"]["is_noise"], by_exposure["=storm", "capital"]["is_noise"]) == (False, True)


@pytest.mark.parametrize(
    ("version", "cause", "growth"),
    [(EXPOSURE, "exposure and prices", 0.5), (RESTATED, "new and restated claims", 0.25)],
)
def test_a_change_in_one_cause_is_attributed_to_it(book, version, cause, growth):
    found = waterfalls(book, BASE, version)
    assert len(found) == 5
    for amounts in found.values():
        _, *parts, _ = amounts.items()
        assert [step for step, amount in parts if amount] == [cause]
    motor = changes(book, version)["motor", "expected_loss"]["before"]
    assert found["The book's expected loss"][cause] == pytest.approx(growth * motor, rel=1e-3)


def test_a_new_seed_is_the_remainder_and_a_treaty_is_a_setting(book, tmp_path):
    found = waterfalls(book, BASE, NEW_TREATY, "--chart", tmp_path / "why.svg")
    _, *parts, _ = found["The book's capital at TVaR 99%"].items()
    assert [step for step, amount in parts if amount] == ["remainder"]
    loss, price = found["XL: expected loss"], found["XL: technical premium"]
    assert price["other settings"] == pytest.approx((0.95 - 0.3) * loss["version 3"], rel=1e-4)
    assert found["top: expected loss"]["other settings"] == found["top: expected loss"]["version 3"] > 0
    assert "Other settings" in (tmp_path / "why.svg").read_text(encoding="utf-8")


def test_growth_that_comes_with_a_new_year_is_exposure_and_not_claims(book):
    motor = changes(book, NEW_YEAR)["motor", "expected_loss"]["after"]
    found = waterfalls(book, RESTATED, NEW_YEAR)["The book's expected loss"]
    assert found["exposure and prices"] == pytest.approx(motor * (1 - 100 / 300), rel=1e-3)
    assert (found["other settings"], found["remainder"]) == (0, 0)


@pytest.mark.parametrize(
    ("suffix", "model", "storm"), [("parquet", "forecast", "=storm"), ("csv", "traditional", "'=storm")]
)
def test_the_exported_years_give_the_published_figures(book, tmp_path, suffix, model, storm):
    path = tmp_path / f"years.{suffix}"
    result = book("export", path, NEW_TREATY, *(["--model", model] if model != "forecast" else []))
    assert "equal the published" in result.out
    assert [each.name for each in tmp_path.iterdir()] == [path.name]
    years = duckdb.connect().execute("FROM query_table(?)", [str(path)]).df()
    assert list(years.columns) == ["trial", "kind", "name", "layer", "loss"]
    losses = {key: rows.sort_values("trial").loss.to_numpy() for key, rows in years.groupby(["kind", "name", "layer"])}
    assert {len(each) for each in losses.values()} == {YEARS}
    assert len(losses) == 3 + 2 + 2

    def tvar(values):
        return pytest.approx(np.sort(values)[-YEARS // 100 :].mean(), rel=1e-9)

    of = f"version = {NEW_TREATY} AND model = '{model}' AND level = 0.99"
    risks = book.pairs(f"SELECT scope || layer, value FROM history.risk_measures WHERE {of} AND measure = 'tvar'")
    assert risks["total0"] == tvar(losses["line", "motor", 0] + losses["line", storm, 0])
    assert risks["motor2"] == tvar(losses["line", "motor", 2])
    prices = book.pairs(f"SELECT treaty, value FROM history.treaty_results WHERE {of} AND metric = 'tvar'")
    assert prices == {name: tvar(losses["treaty", name, 0]) for name in ("XL", "top")}


def test_an_export_that_cannot_give_the_published_figures_says_so(book, tmp_path):
    path = book.root / "published/v0002/manifest.json"
    as_published = path.read_text(encoding="utf-8")
    manifest = json.loads(as_published)
    manifest["config"]["study"]["seed"] = 7  # as another NumPy would, this draws other numbers
    manifest["software"]["numpy"] = "1.0"
    path.write_text(json.dumps(manifest), encoding="utf-8")
    try:
        result = book("export", tmp_path / "years.csv", EXPOSURE)
    finally:
        path.write_text(as_published, encoding="utf-8")
    assert "equal the published" not in result.out
    assert re.search("WARNING: these are not the years behind version 2.*numpy 1.0 is now", result.err)


def test_an_export_is_refused_before_any_work(book, tmp_path):
    assert ".parquet or .csv" in book("export", tmp_path / "years.xlsx", status=2).err
    assert "inbox folder" in book("export", book.root / "inbox/years.csv", status=2).err
    assert 'Did you mean "forecast"' in book("export", tmp_path / "a.csv", "--model", "forcast", status=2).err


def test_a_version_with_decisions_is_reproduced(book):
    assert re.search(r"programme_results +identical", book("reproduce", NEW_TREATY).out)
