"""The targets on eleven public lines, and the gas pipeline example."""

import json
import shutil

import pytest
from calibration import public_config
from calibration_lines import LINES
from support.public_data import ROOT, shared_file
from support.workspaces import Space


@pytest.mark.slow
def test_the_default_model_meets_its_targets_on_the_eleven_lines(tmp_path):
    lines = json.loads(shared_file("reference/real_lines.json").read_text(encoding="utf-8"))
    config = f"[study]\niterations = 4000\nlines = {json.dumps([line['name'] for line in lines])}\n"
    for file, source in {line["source"]["files"]: line["source"] for line in lines}.items():
        located = source | {"files": shared_file(f"data/{file}").as_posix()}
        config += "[[source]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in located.items())
    for line in lines:
        keys = (key for key in ("first_year", "last_year", "threshold", "layers") if key in line)
        config += f'[line."{line["name"]}"]\n' + "".join(f"{key} = {line[key]}\n" for key in keys)
    space = Space(tmp_path, config)
    space.run()
    (found,) = space.query("""
        FROM (SELECT avg((empirical_cv BETWEEN p10 AND p90)::INT) AS inside, count(*) AS layers,
                     avg(abs(ln(analytic_mean_loss / empirical_mean_loss))) AS error
              FROM layer_cv WHERE model = 'contagion' AND layer > 0),
             (SELECT avg((percentile BETWEEN 0.1 AND 0.9)::INT) AS in_80,
                     avg((percentile BETWEEN 0.01 AND 0.99)::INT) AS in_98
              FROM backtest WHERE model = 'contagion' AND layer > 0)""")
    assert found["layers"] == 66
    assert found["inside"] >= 0.75
    assert found["error"] <= 0.10
    assert 0.75 <= found["in_80"] <= 0.85
    assert found["in_98"] >= 0.93
    assert not space.query("FROM findings WHERE level = 'error'")


def test_flood_by_the_claim_is_unreliable_and_danish_fire_is_not(tmp_path):
    lines = [line for line in LINES if line.name in ("danish", "flood")]
    config = public_config(shared_file("data"), lines, "").replace("parameter_uncertainty = true", "iterations = 1000")
    space = Space(tmp_path, config)
    out = space.run().out
    verdicts = space.pairs("SELECT line, verdict FROM verdicts")
    assert verdicts["flood"] == "unreliable"
    assert verdicts["danish"] != "unreliable"
    assert "One year, 2012, holds" in space.findings("line_unreliable")[0]
    assert "100% rests on lines that are unreliable (flood)" in out


def test_the_gas_example_and_the_claim_that_decides_b_without_its_mileage(tmp_path):
    config = (ROOT / "examples" / "gas-pipelines" / "commonshock.toml").read_text(encoding="utf-8")
    config = config.replace("parameter_uncertainty = true", 'iterations = 100\nengine = "reference"')
    space = Space(tmp_path, config)
    for name in ("pipeline_incidents", "mileage_gas-distribution", "mileage_gas-transmission-gathering"):
        shutil.copy(shared_file(f"data/phmsa_{name}.csv"), tmp_path / "inbox")
    space.run()
    assert space.pairs("SELECT line, priced_exposure FROM calibration") == {
        "gas_distribution": 2_299_606,
        "gas_transmission_gathering": 318_441,
    }
    assert not space.findings("files_unused")

    alone = config[: config.index("[line.gas_distribution.exposure]")].replace(', "gas_transmission_gathering"]', "]")
    space.configure(alone)
    results = space.study()
    found = results.pairs("SELECT left_out, b FROM influence WHERE line = 'gas_distribution' AND year IS NULL")
    assert found["nothing"] > 2
    assert found["largest_claim"] == pytest.approx(0)
    assert results.query("FROM findings WHERE line = 'gas_distribution' AND code = 'decisive_claim'")
