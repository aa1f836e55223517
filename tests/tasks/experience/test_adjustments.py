"""Exposure, prices, limits and their files, through the command."""

import numpy as np
import pytest
from support.workspaces import QUICK, WITH_IDS, Space, claims, table

YEARS = range(2018, 2024)
ROWS = claims()
EXPOSURE = dict(zip(YEARS, (50, 60, 70, 80, 90, 100), strict=True))
INDEX = dict(zip(YEARS, (100, 110, 120, 125, 140, 150), strict=True))


def space_with(folder, keys, rows=ROWS, study=""):
    space = Space(folder, f"{WITH_IDS}{QUICK}{study}\n[line.motor]\n{keys}\n")
    space.deliver("claims.csv", rows)
    return space


def test_a_growing_inflating_book_shows_no_contagion_once_adjusted(tmp_path):
    rng, years = np.random.default_rng(0), range(2007, 2025)
    exposure, index = dict(zip(years, np.geomspace(400, 2000, 18), strict=True)), {y: 1.06 ** (y - 2007) for y in years}
    year = np.repeat(years, rng.poisson(list(exposure.values())))
    amounts = [round(index[y] * rng.lognormal(8, 1), 2) for y in year]
    lines = {
        "raw": "",
        "given": f"exposure = {table(exposure)}\nindex = {table(index)}",
        "fitted": 'exposure = "trend"\nindex = "trend"',
    }
    tables = "".join(f"[line.{name}]\n{keys}\n" for name, keys in lines.items())
    space = Space(tmp_path, f"{WITH_IDS}[study]\niterations = 100\n{tables}")
    space.deliver("claims.csv", [(n, name, y, amounts[n]) for name in lines for n, y in enumerate(year)])
    results = space.study()
    found = {row["line"]: row for row in results.query("FROM calibration")}
    assert min(found["raw"]["c"], found["raw"]["b"]) > 0.1
    for line in (found["given"], found["fitted"]):
        assert max(line["c"], line["b"]) < 0.004
        assert (line["mean_count"], line["claim_mean"]) == pytest.approx((2000, index[2024] * np.exp(8.5)), 0.04)
    trends = "SELECT line, count(*) FROM findings WHERE code IN ('count_trend', 'size_trend') GROUP BY line"
    assert results.pairs(trends) == {"raw": 2}
    factors = results.pairs("SELECT adjustment, factor FROM adjustments WHERE year = 2007 AND basis = 'trend'")
    assert factors == pytest.approx({"exposure": 5, "index": index[2024]}, rel=0.06)


def test_all_adjustments_together_match_a_calculation_by_hand(tmp_path):
    counts, totals = dict.fromkeys(YEARS, 1.0) | {2023: 1.25}, dict.fromkeys(YEARS, 1.0) | {2022: 1.1, 2023: 1.5}
    keys = f"""exposure = {table(EXPOSURE)}\npriced_exposure = 120\nindex = {table(INDEX)}
development = {{ counts = {table(counts)}, amounts = {table(totals)} }}
threshold = 400\nlimit = 6000\nlayers = [0, 2000, inf]"""
    space = space_with(tmp_path, keys, study="parameter_uncertainty = true")
    space.run()
    expected, top = {}, {}
    for year in YEARS:
        read = np.array([row[3] for row in ROWS if row[2].year == year])
        read = read[read * 150 / INDEX[year] >= 600]
        sizes = np.minimum(read * 150 / INDEX[year] * totals[year] / counts[year], 6000)
        scale = counts[year] * 120 / EXPOSURE[year]
        expected[year] = pytest.approx([len(read), read.sum(), len(read) * scale, sizes.sum() * scale])
        top[year] = np.maximum(sizes - 2000, 0).sum() * scale
    assert space.pairs("SELECT year, [claim_count, total_loss, adjusted_count, adjusted_loss] FROM annual") == expected
    assert space.pairs("SELECT year, loss FROM annual_layers WHERE layer = 2") == pytest.approx(top)
    assert space.pairs("SELECT DISTINCT year, actual FROM backtest WHERE layer = 2") == pytest.approx(top)
    assert space.query("SELECT threshold, claim_limit, priced_exposure FROM calibration") == [
        {"threshold": 600, "claim_limit": 6000, "priced_exposure": 120}
    ]
    amounts = space.pairs("SELECT outcome, sum(amount) FROM reconciliation GROUP BY ALL")
    assert sum(amounts.values()) == pytest.approx(sum(row[3] for row in ROWS))
    assert amounts["kept"] == pytest.approx(sum(space.pairs("SELECT year, total_loss FROM annual").values()))
    assert space.outcomes()["below the restated threshold"] > 0
    for name in ("layer_cv", "backtest", "backtest_summary"):
        assert space.query(f"FROM {name} WHERE model = 'contagion_uncertain'")
    assert not space.query("FROM findings WHERE level = 'error'")
    assert "is reproduced" in space("reproduce", 1).out


def test_a_file_is_an_input_that_is_not_claims_and_not_needed_again(tmp_path):
    space = space_with(tmp_path, 'exposure = { file = "inbox/cars.csv", value = "Cars", line = "LOB" }')

    def deliver(values):
        rows = [(year, line, f"{value:,}000") for year, value in values.items() for line in ("MOTOR", "fire")]
        return space.deliver("cars.csv", rows, header=("Year", "LOB", "Cars"))

    deliver(EXPOSURE)
    space("check")
    space.run()
    assert space.pairs("SELECT year, value / 1000 FROM adjustments WHERE file = 'inbox/cars.csv'") == EXPOSURE
    assert space.pairs("SELECT file, 1 FROM extracts") == {"inbox/claims.csv": 1}
    assert len(space.manifest(1)["config"]["line"]["motor"]["exposure"]["sha256"]) == 64
    space.run()
    assert space.pointer()["latest"] == 1
    path = deliver(EXPOSURE | {2019: 65})
    space.configure((tmp_path / "commonshock.toml").read_text().replace("inbox/*", "inbox/claims*"))
    space.run()
    assert not space.findings("files_unused")
    deliver(EXPOSURE | {2019: 66})
    space.run()
    assert space.pointer()["latest"] == 3
    path.unlink()
    assert "is reproduced" in space("reproduce", 1).out
    assert 'no file "inbox/cars.csv"' in space("check", status=1).err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("exposure = { 2018 = 1, 2019 = 1, 2021 = 1, 2022 = 1, 2023 = 1 }", "exposure has no value for 2020"),
        ("development = { 2023 = 1.2 }", "1 for a year that is fully developed"),
        ("index = { 2018 = 0 }", "2018 is 0, and must be a positive number"),
        ("exposure = { 2018 = nan }", "must be a positive number"),
        ('index = "chain_ladder"', 'index cannot be "chain_ladder"'),
        ('exposure = "trends"', '"trends" is not "trend"'),
        ("priced_exposure = 5", "needs an exposure"),
        ("threshold = 100\nlimit = 100", "must be above the threshold"),
        (f"threshold = 400\nlimit = 500\nindex = {table(INDEX)}", "restates the threshold to 600"),
        ('estimator = "anove"', "anova"),
        ('exposure = "trend"\nfrequency = "binomial"', "same number of trials"),
    ],
)
def test_a_wrong_setting_is_refused(tmp_path, keys, words):
    assert words in space_with(tmp_path, keys).run(status=2).err
    assert not (tmp_path / "published" / "v0001").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,index\n2018,100\n2019,-3\n", "row 3"),
        ("year,index\n2018,100\n2018,101\n", "has 2018 again"),
        ("year,index\n2018,100\n2019,\n2020,1\n2021,1\n2022,1\n2023,1\n", "has no value for 2019"),
        ("year,cpi\n2018,100\n", "can name its columns"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, text, words):
    space = space_with(tmp_path, 'index = "prices.csv"')
    (tmp_path / "prices.csv").write_text(text)
    assert words in space("check", status=1).err


def test_a_file_that_spells_the_line_another_way_is_refused(tmp_path):
    space = space_with(tmp_path, 'index = { file = "prices.csv", line = "LOB" }')
    (tmp_path / "prices.csv").write_text("year,LOB,index\n2018,auto,100\n")
    assert 'no value in a row whose "LOB" is "motor"' in space("check", status=1).err


def test_one_fit_is_selected_and_no_parameter_is_a_claim(tmp_path):
    severities = ["spliced", "empirical", "parametric", "burr", "generalised_pareto"]
    estimator = 'estimator = { c = "likelihood", b = "log_anova" }'
    lines = "".join(f'[line.{name}]\nseverity = "{name}"\n{estimator}\n' for name in severities)
    space = Space(tmp_path, WITH_IDS + QUICK + lines)
    space.deliver("claims.csv", [row for name in severities for row in claims(line=name)])
    results = space.study()
    found = {row["line"]: row for row in results.query("FROM calibration")}
    for name in severities:
        line, own = found[name], f"WHERE selected AND line = '{name}'"
        assert line["severity_family"] == ("lognormal" if name == "parametric" else name)
        assert results.query(f"SELECT family FROM severity_fits {own}") == [{"family": line["severity_family"]}]
        simulated = results.pairs(f"SELECT estimator, estimate FROM estimates {own}")
        assert simulated == {"likelihood": line["c"], "log_anova": line["b"]}
    published = results.query("SELECT value FROM parameters UNION ALL SELECT value FROM fit_parameters")
    assert not np.isclose([[row["value"]] for row in published], [row[3] for row in ROWS], rtol=1e-9).any()


def test_a_stated_line_takes_a_limit(tmp_path):
    stated = 'frequency = { family = "poisson", mean = 10 }\nc = 0\nb = 0\nyears = 5\nlimit = 1000\n'
    space = Space(tmp_path, f'{QUICK}[line.x]\n{stated}severity = {{ family = "lomax", shape = 1, scale = 1000 }}')
    results = space.study()
    assert results.pairs("SELECT line, claim_mean FROM calibration") == {"x": pytest.approx(693.147, abs=1e-3)}
    means = results.pairs("SELECT model, analytic_mean_loss FROM layer_cv WHERE layer = 0")
    assert means["contagion"] == pytest.approx(6931.47, abs=0.01)
