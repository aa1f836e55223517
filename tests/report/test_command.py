"""`commonshock report`, and the workbook as another library reads it."""

import shutil
import subprocess
import sys
import webbrowser
from pathlib import Path

import openpyxl
import pytest
from support.workspaces import command


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    addresses = []
    monkeypatch.setattr(webbrowser, "open", lambda address: addresses.append(address) or True)
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"):
        monkeypatch.delenv(name, raising=False)
    return addresses


def test_it_opens_the_current_version_or_the_one_named(book, opened, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    assert book("report").out == f"{book.report}\n"
    first = Path(book("report", "v0001").out.strip())
    book("report", "--no-open")
    assert opened == [book.report.as_uri(), first.as_uri()]
    assert first.parent.name == "v0001"
    assert "versions are 1 to 2" in book("report", 0, status=2).err


def test_without_a_display_it_prints_the_path_and_starts_nothing(book, opened, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    result = book("report")
    assert (result.out, opened) == (f"{book.report}\n", [])
    assert "No browser" in result.err


def test_before_any_run_it_says_what_to_do(space):
    assert "commonshock run" in space("report", status=2).err


def test_a_version_from_before_reports_gets_one_outside_its_folder(book, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    old = shutil.copytree(book.root, tmp_path / "old")
    (old / "published/v0001/report.html").unlink()
    assert command("promote", old, 1).status == 0
    for table in ("annual_bands", "severity_points", "capital", "risk_measures"):
        (old / f"published/v0001/{table}.parquet").unlink()
    made = Path(command("report", old).out.strip())
    assert "by layer and model" in made.read_text(encoding="utf-8")
    assert [path.parent.name for path in old.rglob("report.html")] == ["v0002"]


def test_the_workbook_has_the_tables_and_no_formula_or_link(book, tmp_path):
    book("report", "--excel", tmp_path / "out.xlsx")
    sheets = {sheet.title: sheet for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx")}
    cells = [cell for sheet in sheets.values() for row in sheet.iter_rows() for cell in row]
    assert [cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
    assert {book.storm, book.note, book.treaty} <= {cell.value for cell in cells}
    header, *rows = sheets["layer_cv"].values
    for row, published in zip(rows, book.query("FROM layer_cv"), strict=True):
        assert header == tuple(published)
        assert list(row) == [pytest.approx(v, rel=1e-14) if isinstance(v, float) else v for v in published.values()]
    assert sheets["versions"]["C2"].value.date().isoformat() == "2023-12-31"
    assert "industry_shock" not in sheets


@pytest.mark.parametrize("name", ["inbox/out.xlsx", "published/v0001/out.xlsx", "commonshock.toml", "no/out.xlsx"])
def test_the_workbook_goes_nowhere_that_it_would_do_harm(book, name):
    before = book.files()
    book("report", "--excel", book.root / name, status=2)
    assert book.files() == before


def test_commands_that_draw_nothing_import_no_chart_library():
    script = (
        "import sys; from commonshock.commands import query, report, versions;"
        "print({'lets_plot', 'jinja2', 'xlsxwriter', 'prefect', 'great_expectations'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
