"""What the report says, read from its HTML, and what becomes of it in the published folder."""

import html
import re
import shutil
from pathlib import Path

import pytest
from support.reports import sections
from support.workspaces import QUICK, STATED, Space, command

from commonshock.report import page
from commonshock.report.charts import svg
from commonshock.report.charts.main import main_chart
from commonshock.report.formats import amount
from commonshock.report.results import Results
from commonshock.store.published.versions import Published, write_table
from commonshock.store.tables import FindingRow
from commonshock.store.tables.industry import IndustryInsurer, IndustryShock


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0, "0"), (0.01234, "0.0123"), (999.6, "1.00k"), (-25_949, "-25.9k"), (999_999, "1.00m"), (1.256e9, "1.26bn")],
)
def test_amounts_are_as_people_say_them(value, shown):
    assert amount(value) == shown


def test_a_layers_edge_keeps_its_digits():
    assert [amount(edge, exact=True) for edge in (7500, 1_234_567, 1.8)] == ["7.5k", "1.234567m", "1.8"]


def test_a_line_has_every_chart_and_a_stated_one_only_its_own(book):
    found = sections(book.report)
    motor, storm = (
        next(text for text in found.values() if text.startswith(f"Line {name}")) for name in (book.motor, book.storm)
    )
    charts = ("Annual counts", "Annual losses", "Severity: survival", "Severity: quantiles", "Backtest")
    assert [title in motor for title in charts] == [True] * 5
    assert [title in storm for title in charts] == [False] * 5
    assert all("by layer and model" in text and "across versions" in text for text in (motor, storm))
    assert {"capital", "dependence", "treaties", "risk-factors", "changes", "data-quality", "provenance"} < set(found)
    assert "industry-study" not in found
    assert page.FAULT not in book.report.read_text(encoding="utf-8")


def test_a_large_book_has_all_charts_only_of_its_leading_lines_unless_asked(fifty, monkeypatch):
    monkeypatch.setattr(svg, "drawn", lambda *_: "<svg></svg>")
    published = Published(fifty.root / "published")
    text = page.render(published, 2)
    found = sections(text)
    assert page.FAULT not in text
    assert all("by layer and model" in found[f"line-{place}"] for place in range(1, 51))
    in_full = [line for place, line in enumerate(fifty.lines, 1) if "Annual counts" in found[f"line-{place}"]]
    assert (len(in_full), fifty.unreliable in in_full) == (5, True)
    assert all(re.search(rf"{line} [\d.]+ [\d.]+ (sound|unreliable)", found["summary"]) for line in fifty.lines)

    monkeypatch.setattr("tempfile.tempdir", str(fifty.root.parent))
    made = Path(command("report", fifty.root, "--full", "--no-open").out.strip())
    assert made.read_text(encoding="utf-8").count("<h3>Annual counts") == 50


def test_the_bands_follow_the_exposure_and_the_points_the_claims(book):
    widths = book.pairs(
        "SELECT year, p90 - p10 FROM annual_bands WHERE line LIKE '<s%' AND model = 'traditional' AND measure = 'count'"
    )
    assert widths[2018] / widths[2023] == pytest.approx(2**0.5, rel=0.15)
    points = book.pairs("SELECT amount, observed_survival FROM severity_points WHERE line LIKE '<s%'")
    assert len(points) > 15
    for size, share in points.items():
        assert share == pytest.approx(sum(row[3] > size for row in book.claims) / len(book.claims))


def test_the_published_tables_alone_give_the_same_bytes(book, tmp_path):
    copy = shutil.copytree(book.root / "published", tmp_path / book.root.name / "published")
    for version in (1, 2):
        assert page.render(Published(copy), version).encode() == (copy / f"v000{version}/report.html").read_bytes()
    assert (copy / "current/report.html").read_bytes() == book.report.read_bytes()


def test_a_section_that_fails_says_so_and_the_rest_stands(book, monkeypatch):
    monkeypatch.setitem(page.OF_THE_BOOK, "Capital", lambda results: 1 / 0)
    monkeypatch.setattr(svg, "drawn", lambda *_: "<svg></svg>")
    text = page.render(Published(book.root / "published"), 2)
    assert text.count(page.FAULT) == 1
    assert "Provenance" in text


def test_a_damaged_earlier_version_costs_only_the_comparison(book, tmp_path, monkeypatch):
    copy = shutil.copytree(book.root / "published", tmp_path / "published")
    (copy / "v0001/calibration.parquet").write_bytes(b"cut short")
    monkeypatch.setattr(svg, "drawn", lambda *_: "<svg></svg>")
    text = page.render(Published(copy), 2)
    assert (text.count(page.FAULT), text.count("<h3>Annual counts")) == (2, 2)
    assert "Nothing in the inputs" not in text


def test_a_what_if_and_an_error_are_announced_first(book, tmp_path, monkeypatch):
    published = Published(shutil.copytree(book.root / "published", tmp_path / "published"))
    found = [FindingRow(line=None, level=level, code=level, message=f"Some {level}.") for level in ("warning", "error")]
    write_table(published.folder(2) / "findings.parquet", FindingRow, 2, found)
    what_if = published.manifest(2).model_copy(update={"overrides": {"seed": 7}})
    (published.folder(2) / "manifest.json").write_bytes(what_if.encoded())
    monkeypatch.setattr(svg, "drawn", lambda *_: "<svg></svg>")
    text = page.render(published, 2)
    phrases = ("is a what-if", "not to be trusted", "Gross capital", "Some error.", "Some warning.", "seed = 7")
    assert [text.index(phrase) for phrase in phrases] == sorted(text.index(phrase) for phrase in phrases)


def test_the_industry_study_is_drawn_though_it_has_gaps(book, tmp_path):
    published = Published(shutil.copytree(book.root / "published", tmp_path / "published"))
    keys = {"line": "auto", "year_effect": 0}
    shock = IndustryShock(**keys, insurers=3, pairs=30, estimate=0.00054, p_value=None, years=10)
    insurers = [
        IndustryInsurer(**keys, insurer=str(size), insurer_name=None, size=size, sd=0.2, model_sd=0.3)
        for size in (1e3, 1e4, 1e5)
    ]
    for rows in ([shock], insurers):
        write_table(published.folder(2) / f"{rows[0].table}.parquet", type(rows[0]), 2, rows)
    table, chart = page.OF_THE_BOOK["Industry study"](Results(published, 2)).blocks
    assert table.view.rows == [["auto", "0", "3", "0.00054"]]
    assert ">100k<" in svg.drawn(chart.plot, chart.width, chart.height, "x")


def test_the_main_chart_stands_alone(book):
    image = main_chart(Results(Published(book.root / "published"), 2), [book.fire, book.storm])
    assert image.startswith('<svg xmlns="http://www.w3.org/2000/svg"')
    assert html.escape(book.fire, quote=False) in image
    assert "<a " not in image


def test_the_terminal_and_diff_tell_of_the_book(book):
    assert all(title in book.second_run.out for title in ("Gross capital for one year", "Treaties", str(book.report)))
    shown = book("diff", 1, 2).out
    assert ["all", "lines", "g", "0.001000", "0.002000", "+0.001000"] in [line.split() for line in shown.splitlines()]
    assert "TVaR 99%" in shown.split("\nCapital\n")[1]
    assert book.treaty in shown.split("\nTreaty prices\n")[1]


HEAVY = STATED.replace("shape = 5", "shape = 0.8")
PORTFOLIOS = """
[factors.portfolios]
A = { mean = 100, cv = 0.5 }
B = { mean = 100, cv = 0.5 }
[factors.weights]
A = { fire = 1 }
B = { fire = 0.5, wind = 0.5 }
"""


@pytest.mark.parametrize(
    ("config", "verdict", "own"),
    [
        (HEAVY, "too heavy for capital", {"plan-year", "line-1"}),
        (PORTFOLIOS, "If they were independent", {"dependence", "risk-factors"}),
    ],
    ids=["no finite mean", "no line"],
)
def test_empty_sections_are_left_out(tmp_path, config, verdict, own):
    Space(tmp_path, QUICK + config).run()
    found = sections(tmp_path / "published/current/report.html")
    assert set(found) == {"summary", "basis", "capital", "findings", "data-quality", "provenance"} | own
    assert verdict in found["summary"]
    assert not re.search(rf"\b(None|nan|inf|{page.FAULT})\b", " ".join(found.values()))
