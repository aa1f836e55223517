"""Public claim files through the command, against statistics computed independently with pandas."""

import json
import shutil

import pytest
from support.public_data import ROOT, shared_file
from support.workspaces import QUICK, Space, command, slow_but_for

NAMES = [
    *("gas_distribution", "gas_transmission_gathering", "hazardous_liquid"),
    *("Passenger Property Loss", "Property Damage", "travel", "motor", "accident", "wisconsin", "danish", "flood"),
]


def source(mapping):
    keys = {**mapping, "files": shared_file(f"data/{mapping['files']}").as_posix()}
    return "[[source]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def reference(name):
    return next(
        line for line in json.loads(shared_file("reference/real_lines.json").read_text()) if line["name"] == name
    )


@pytest.mark.parametrize("name", slow_but_for(NAMES, "hazardous_liquid", "travel", "motor", "wisconsin", "danish"))
def test_a_real_line_gives_its_reference_statistics(tmp_path, name):
    line = reference(name)
    expected = line["expected"]
    space = Space(
        tmp_path,
        f"""{source(line["source"])}{QUICK}lines = ["{name}"]
first_year = {line["first_year"]}
last_year = {line["last_year"]}
[line."{name}"]
layers = {line["layers"]}
threshold = {line.get("threshold", 0)}
""",
    )
    results = space.study()
    (found,) = results.query("FROM calibration")
    assert found["claims"] == expected["claims"]
    for statistic in ("claim_mean", "claim_sd", "c_raw", "b_raw"):
        assert float(f"{found[statistic]:.8g}") == expected[statistic]
    cvs = results.pairs("SELECT layer, empirical_cv FROM layer_cv WHERE model = 'contagion' ORDER BY layer")
    assert [float(f"{cv:.6g}") for cv in cvs.values()] == expected["empirical_cv"]
    (kept,) = results.query("SELECT sum(row_count) n, sum(amount) loss FROM reconciliation WHERE outcome = 'kept'")
    assert (kept["n"], round(kept["loss"], 2)) == (expected["claims"], expected["total_loss"])


def test_the_pipeline_file_needs_no_years_stated(tmp_path):
    gas = reference("gas_distribution")
    lines = "".join(f'[line.{name}]\nthreshold = 50000\nseverity = "parametric"\n' for name in NAMES[:3])
    space = Space(tmp_path, source(gas["source"]) + QUICK + lines)
    results = space.study()
    assert results.pairs("SELECT line, [first_year, last_year] FROM calibration") == {
        "gas_distribution": [1986, 2021],
        "gas_transmission_gathering": [1986, 2021],
        "hazardous_liquid": [1986, 2009],
    }
    assert sum(results.outcomes().values()) == 14_517
    assert "2022" in results.findings("part_year")[0]
    assert "2010 to 2021" in results.findings("absent_years")[0]
    assert results.findings("layer_mean_off")
    assert results.findings("dominant_claim")


def test_the_danish_example_needs_no_years_stated(tmp_path):
    space = Space(tmp_path, (ROOT / "examples/danish-fire/commonshock.toml").read_text() + QUICK)
    shutil.copy(shared_file("data/danishmulti.csv"), space.root / "inbox")
    space.run()
    (found,) = space.query("FROM calibration")
    assert (found["first_year"], found["last_year"], found["claims"]) == (1980, 1990, 2167)
    assert found["c_raw"] == pytest.approx(0.019954134)


@pytest.mark.parametrize(
    "name",
    slow_but_for(
        ["ANUTravelClaims2022.csv", "nfip_nyc_claims.csv.gz", "wisconsin_lgpif_claims.csv", "danishmulti.csv"],
        "wisconsin_lgpif_claims.csv",
    ),
)
def test_init_proposes_a_configuration_that_runs(tmp_path, name):
    assert command("init", tmp_path, "--from", shared_file(f"data/{name}")).status == 0
    proposed = (tmp_path / "commonshock.toml").read_text()
    space = Space(tmp_path, proposed.replace("iterations = 100000", 'iterations = 100\nengine = "reference"'))
    space.run()
    assert "layers = [0, " in proposed
    assert space.query("FROM calibration")


def test_the_tsa_export_reconciles_though_one_year_cannot_be_calibrated(tmp_path):
    mapping = {"loss_date": "Date Received", "amount": "Close Amount", "line_name": "tsa"}
    space = Space(tmp_path, source({"files": "tsa_claims_2014_as_exported.csv", **mapping}))
    (kept,) = [line for line in space("check").out.splitlines() if " kept " in line]
    assert kept.split()[-2:] == ["2,360", "538,739.51"]
    assert "3 complete years" in space.run(status=1).err
