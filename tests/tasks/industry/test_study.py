"""The industry study from files to a published version."""

import hashlib

import numpy as np
import pytest
from support.public_data import shared_file
from support.synthetic_triangles import PAID_BY_LAG, panel, rows, write
from support.workspaces import WITH_IDS, Space, claims

# Of mean 1 and variance 0.0064.
SHOCKS = 1 + 0.08 * np.array([1, -1, -1, 1, -1, -1, 1, 1, 1, -1])
SHOCKED, CALM = panel(np.random.default_rng(1), 40, shocks=SHOCKS), panel(np.random.default_rng(2), 40)


def flawed():
    """Seven of the 40 insurers cannot be studied, and one more has a hole that does no harm."""
    found = [row for row in rows(CALM, "calm") if (row[0], row[2], row[4]) not in ((100, 1990, 3), (101, 1995, 3))]
    changes = {102: (6, 0), 103: (6, ""), 104: (6, 999), 105: (5, -1), 106: (5, "")}
    for row in found:
        if row[0] in changes and row[2] == 1997:
            row[changes[row[0]][0]] = changes[row[0]][1]
        if row[0] == 107:
            row[5] = 0
    return [*found, [108, "Synthetic 8", 1960, 1960, 1, 5, 5000, "CALM"]]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("industry"), '[industry]\nfile = ["a.csv", "b.csv"]\nsimulations = 199')
    write(space.root / "a.csv", rows(SHOCKED, "shocked") + rows(panel(np.random.default_rng(3), 2), "thin"))
    write(space.root / "b.csv", flawed())
    space.run()
    return space


def test_a_planted_shock_is_recovered_and_none_is_found_where_there_is_none(study):
    calm, shocked = study.query("FROM industry_shock WHERE year_effect = 0 AND line <> 'thin' ORDER BY line")
    assert (shocked["insurers"], shocked["pairs"], shocked["p_value"]) == (40, 10 * 40 * 39 / 2, 1 / 200)
    assert shocked["estimate"] == pytest.approx(SHOCKS.var(), rel=0.3)
    assert abs(calm["estimate"]) < 0.001
    assert calm["p_value"] > 0.01  # one draw; the size itself is tested on hundreds


def test_losses_are_developed_by_the_pattern_that_paid_them_whatever_the_holes(study):
    for line in ("shocked", "calm"):
        factors = study.pairs(f"SELECT year, to_ultimate FROM industry_years WHERE line = '{line}' ORDER BY year DESC")
        assert list(factors.values()) == pytest.approx(1 / np.array(PAID_BY_LAG), rel=1e-5)
    ratios = study.pairs("SELECT year, loss_ratio FROM industry_years WHERE line = 'shocked' ORDER BY year")
    assert list(ratios.values()) == pytest.approx(SHOCKED.losses.sum(axis=0) / SHOCKED.premiums.sum(axis=0), rel=1e-5)


def test_every_insurer_is_studied_or_counted_with_its_reason(study):
    left_out = study.pairs("SELECT reason, insurers FROM industry_left_out")
    assert left_out == {"incomplete": 2, "no_premium": 2, "small_premium": 1, "negative_paid": 1, "no_losses": 1}
    studied = study.pairs("SELECT insurer, sd FROM industry_insurers WHERE line = 'calm' AND year_effect = 0")
    assert set(studied) == set(map(str, [100, *range(108, 140)]))
    in_both = study.pairs("SELECT line_a || ' ' || line_b, count(correlation) FROM industry_correlations GROUP BY ALL")
    assert in_both == {"calm shocked": 3 * 33}


def test_holes_and_a_thin_line_are_findings(study):
    (holes,) = study.findings("industry_triangle_holes")
    assert "3, in 3 of the triangles; the first is insurer 100, 1990 at lag 3" in holes
    assert len(study.findings("industry_stray_cells")) == 1
    assert study.pairs("SELECT year_effect, estimate FROM industry_shock WHERE line = 'thin'") == dict.fromkeys(
        range(3)
    )
    assert "it takes 3 insurers" in study.findings("industry_not_estimated")[0]
    assert study.query("FROM data_quality WHERE suite = 'industry' AND NOT success") != []


def test_triangles_in_the_inbox_are_neither_claims_nor_unused(space):
    space.configure(f'{WITH_IDS}[industry]\nfile = "inbox/p.csv"')
    space.deliver("claims.csv", claims())
    write(space.root / "inbox/p.csv", rows(CALM))
    shown = space("check").out
    assert ("1988-1997" in shown, "claims.csv" in shown, "p.csv" in shown) == (True, True, False)


def test_the_triangles_are_an_input_like_any_other(space):
    space.configure('[industry]\nfile = "inbox/p.csv"\nsimulations = 100\nfirst_year = 1991')
    file = write(space.root / "inbox/p.csv", rows(CALM))
    sha256 = hashlib.sha256(file.read_bytes()).hexdigest()
    space.run()
    assert space.manifest(1)["side_files"] == [{"key": "industry.file", "file": "inbox/p.csv", "sha256": sha256}]
    assert space.pairs("SELECT line, years FROM industry_shock") == {"auto": 7}
    assert "Nothing new" in space.run().out

    write(file, rows(CALM)[::-1])
    assert "Published version 2" in space.run().out
    assert len(space.query("SELECT DISTINCT * EXCLUDE (version) FROM history.industry_shock")) == 3

    file.unlink()
    assert "is reproduced" in space("reproduce", 1).out
    (space.root / "archive" / sha256).write_text("")
    assert "inbox/p.csv is missing or damaged" in space("reproduce", 1, status=1).err


def test_all_six_lines_of_the_cas_database(space):
    import pandas as pd

    file = shared_file("data/clrd.csv.gz")
    space.configure(f"[industry]\nfile = '{file}'\nsimulations = 100")
    space.run()
    found = space.query("FROM industry_shock WHERE estimate IS NOT NULL AND p_value IS NOT NULL")
    data = pd.read_csv(file)
    assert len(found) == 3 * data.LOB.nunique() == 18
    left_out = space.pairs("SELECT line, sum(insurers) FROM industry_left_out GROUP BY ALL")
    in_file = data.groupby("LOB").GRCODE.nunique().to_dict()
    assert {row["line"]: row["insurers"] + left_out[row["line"]] for row in found} == in_file

    paid = data[data.LOB == "comauto"].pivot_table("CumPaidLoss", "AccidentYear", "DevelopmentLag", "sum")
    links = [paid[lag + 1].sum() / paid[lag].iloc[: 10 - lag].sum() for lag in range(1, 10)]
    factors = space.pairs("SELECT year, to_ultimate FROM industry_years WHERE line = 'comauto'")
    assert factors[1997] == pytest.approx(np.prod(links), rel=1e-12)
    # An independent prototype, with other weights, gave these for the same 46 insurers.
    comauto = [row for row in found if row["line"] == "comauto"]
    assert [row["insurers"] for row in comauto] == [46] * 3
    assert [row["estimate"] for row in comauto] == pytest.approx([0.0010, 0.0003, -0.0002], abs=0.0004)
