"""The tutorial works as it is written: its own commands and settings give the output that it shows."""

import csv
import re
import runpy
from itertools import cycle

import pytest
from support.public_data import ROOT
from support.workspaces import command

WALKTHROUGH = runpy.run_path(str(ROOT / "docs/walkthrough.py"))
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
CLAIMS = (ROOT / "examples/tutorial/synthetic_claims_2025Q1.csv").read_text(encoding="utf-8-sig")
# A figure with any suffix for thousands or millions. Years, and the digits in a name, are taken as words.
FIGURE = re.compile(r"(?<![\w.,])(?!20\d\d\b)(-?\d+(?:,\d{3})*(?:\.\d+)?)([km]?)\b")
UNITS = {"": 1, "k": 1e3, "m": 1e6}
# Other random numbers move a simulated figure by a few percent.
NOISE = 0.15
# The retentions' figures are small differences of large ones. These are about five standard errors of each.
NOISE_BY_COLUMN = {"attachment": 0, "net_cost": 5_000, "capital_saved": 200_000, "benefit": 20_000}


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    return tmp_path_factory.mktemp("clone")


@pytest.fixture(scope="module")
def outputs(clone):
    return list(WALKTHROUGH["follow"](PAGE, clone))


def words(text):
    """Without the figures, and without the rules and spacing that depend on their widths."""
    return FIGURE.sub("#", text).replace("─", "").split()


def figures(text):
    return [float(number.replace(",", "")) * UNITS[unit] for number, unit in FIGURE.findall(text)]


def within_noise(output):
    """The figures that the page shows, each with the room that other random numbers need."""
    shown = figures(output.shown)
    if output.command.split()[1] in ("check", "rejected"):
        return shown
    if output.shown.split()[: len(NOISE_BY_COLUMN)] == list(NOISE_BY_COLUMN):
        return [pytest.approx(figure, abs=noise) for figure, noise in zip(shown, cycle(NOISE_BY_COLUMN.values()))]
    return pytest.approx(shown, rel=NOISE)


def test_the_rows_that_it_shows_are_in_the_file():
    shown = PAGE.split("```none\n")[1].split("```")[0].splitlines()
    assert "SYNTHETIC" in shown[0]
    assert set(shown) <= set(CLAIMS.splitlines())


def test_each_command_prints_what_the_page_shows(outputs):
    assert len(outputs) == PAGE.count("```text") > 0
    for output in outputs:
        remedy = f"`{output.command}` prints something else: run `make tutorial`"
        assert words(output.printed) == words(output.shown) != [], remedy
        assert figures(output.printed) == within_noise(output), remedy


@pytest.mark.usefixtures("outputs")
def test_the_kept_claims_are_those_that_a_plain_reading_of_the_file_gives(clone):
    rows = [row for row in csv.reader(CLAIMS.splitlines()) if row and row[0].startswith("SYN-")]
    kept = [row for row in rows if row[3] != "Void" and not re.match(r"31/02|00/00|.*2025", row[2])]
    loss = sum(float(cell.lstrip("£").replace(",", "")) for row in kept for cell in row[4:] if cell != "-")
    result = command(
        "query", clone / "tutorial", "SELECT sum(claim_count), sum(total_loss) FROM annual", "--format", "csv"
    )
    assert list(map(float, result.out.splitlines()[1].split(","))) == [len(kept), loss]


@pytest.mark.usefixtures("outputs")
def test_the_decision_is_the_one_that_the_prose_gives(clone):
    query = "SELECT attachment::INT AS best FROM history.programme_results WHERE is_best ORDER BY version"
    assert command("query", clone / "tutorial", query, "--format", "csv").out.split()[1:] == ["100000", "25000"]
    assert "A retention of 100,000 is best" in " ".join(PAGE.split())
