"""A run from Python."""

from datetime import date

import pandas as pd
import pytest
from support.workspaces import QUICK, STATED, claims

from commonshock.errors import ConfigError
from commonshock.notebook import run_claims, run_workspace


def test_a_workspace_and_a_what_if_of_it(space):
    space.configure(QUICK + STATED)
    base = run_workspace(space.root)
    what_if = run_workspace(space.root, overrides=["line.storm.frequency.mean=30"])
    assert [each.tables["forecasts"].expected_loss.item() for each in (base, what_if)] == pytest.approx([20e3, 30e3])
    assert (what_if.version, run_workspace(space.root).version, space.pointer()["version"]) == (2, 1, 1)
    assert "This is a what-if" in what_if.report
    assert what_if._repr_html_().count("<") == 2


def test_a_frame_of_claims_with_a_file_from_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cars.csv").write_text(
        "year,exposure\n" + "".join(f"{year},{year - 2000}\n" for year in range(2018, 2025))
    )
    frame = pd.DataFrame(claims(per_year=15), columns=["claim_id", "line", "loss_date", "Paid"])
    frame = frame.astype({"line": "category", "loss_date": "datetime64[ns]"})
    settings = QUICK + '[source]\namount = "Paid"\n[line.motor]\nexposure = "cars.csv"'
    tables = run_claims(frame, settings, as_of=date(2023, 12, 31)).tables
    totals = frame.groupby(frame.loss_date.dt.year).Paid.sum()
    assert tables["annual"].set_index("year").total_loss.to_dict() == pytest.approx(totals.to_dict())
    assert tables["forecasts"].exposure.item() == 24
    assert [path.name for path in tmp_path.iterdir()] == ["cars.csv"]


def test_a_frame_without_the_usual_names_needs_them_stated():
    with pytest.raises(ConfigError, match=r"source\[1\].loss_date is missing"):
        run_claims(pd.DataFrame({"day": [date(2020, 1, 1)], "amount": [1.0]}))
