"""What a run prints at its end: one screen, in which no error is lost, or the tables in full."""

import math
import re
import subprocess
import sys

import pytest

from commonshock.commands.run_summary import KnownShocks, show_outcome
from commonshock.findings import Finding
from commonshock.findings.forecast import ExtremeShock, LineUnreliable
from commonshock.outcome import Outcome
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace

ONE_SCREEN = 30


def rows_on_screen(text, width):
    visible = re.sub(r"\x1b\[[\d;]*m", "", text)  # bold type takes no room
    return sum(math.ceil(len(row) / width) or 1 for row in visible.splitlines())


def shown(capsys, root, findings=(), *, is_new=True, **options):
    workspace = Workspace.open(root)
    outcome = Outcome(Published(workspace.published).manifest(2), is_new, 1, list(findings), [])
    show_outcome(workspace, outcome, **options)
    return capsys.readouterr()


@pytest.mark.parametrize("width", [80, 120])
def test_fifty_lines_fit_one_screen_with_the_unreliable_one_first(fifty, capsys, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    findings = [ExtremeShock(line=line, parameter="c", variance=2.0) for line in fifty.lines]
    findings.append(LineUnreliable(line=fifty.unreliable, reason="A long reason. " * 40))
    out = shown(capsys, fifty.root, findings).out
    assert rows_on_screen(out, width) <= ONE_SCREEN
    rows = out.splitlines()
    first_line = rows[next(place for place, row in enumerate(rows) if row.startswith("──")) + 1]
    assert first_line.split()[:2] == [fifty.unreliable, "unreliable"]
    assert "Of all 50: 1 unreliable, 49 sound." in out
    assert "Likewise for 49 other lines." in " ".join(out.split())
    assert rows[-1].startswith("Next: commonshock report ")


def test_every_error_is_printed_whole_however_many_there_are(fifty, capsys):
    class Wrong(Finding, code="wrong", level="error"):
        wording = "Do not trust it. " * 20

    errors = [Wrong(line=line) for line in fifty.lines]
    assert shown(capsys, fifty.root, errors).err.splitlines() == [f"ERROR: {each.with_line}" for each in errors]


def test_the_screen_has_the_published_capital_gross_and_net_and_the_exact_cv(book, capsys):
    out = shown(capsys, book.root).out
    tails = book.pairs(
        "SELECT basis, value FROM treaty_book WHERE model = 'forecast' AND measure = 'tvar' AND level = 0.99"
    )
    means = book.pairs("SELECT basis, value FROM treaty_book WHERE model = 'forecast' AND measure = 'mean'")
    gross, net = ((tails[basis] - means[basis]) / 1000 for basis in ("gross", "net"))
    assert f"needs EUR {gross:.0f}k of capital at TVaR 99%. Net of its treaties, it needs EUR {net:.0f}k." in out
    # CV² is 1.5 (1 + b) / 20 + c + b + cb, and the mean is 20 claims of 8,000.
    assert f"{book.storm} caution 0.200 0.100 {(1.65 / 20 + 0.32) ** 0.5:.3f} 160k" in " ".join(out.split())


def test_the_demo_has_the_truth_beside_each_estimate(book, capsys):
    out = shown(capsys, book.root, known=KnownShocks({book.storm: {"c": 0.25, "b": 0.125}}, "A remark.")).out
    assert all(text in " ".join(out.split()) for text in ("c true c b true b", "0.200 0.250 0.100 0.125", "A remark."))


def test_with_nothing_new_full_has_the_standing_versions_tables_and_findings(book, capsys):
    warning, *_ = book.query("FROM findings WHERE level = 'warning'")
    brief, full = (shown(capsys, book.root, is_new=False, full=full).out for full in (False, True))
    assert "Nothing new" in brief
    for text in ("Gross capital for one year", warning["message"]):
        assert (text in brief, text in full) == (False, True)


def test_the_summary_imports_nothing_heavy():
    script = (
        "import sys, commonshock.commands.run_summary;"
        "print({'pandas', 'lets_plot', 'scipy', 'numba', 'jinja2'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
