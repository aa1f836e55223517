"""A model that is only declared in the catalogue reaches the terminal and the report."""

import re
import subprocess
import sys
from pathlib import Path

from support.workspaces import QUICK, WITH_IDS, Space, claims

from commonshock import model_catalogue
from commonshock.report.page import FAULT

DECLARATION = 'B_ONLY = Model("severity_contagion", "b only", Look("#d55e00", "dotted"), has_c=False)'
ITS_COLOUR = "rgb(213,94,0)"
TREATY = '[[treaty]]\nname = "cover"\nlines = ["motor"]\nattachment = {}\n'
# Every module reads the catalogue on import, so the edited one goes in first, in a process of its own.
TWO_RUNS = """
import runpy, sys, types
catalogue, workspace, second_config = sys.argv[1:]
module = sys.modules["commonshock.model_catalogue"] = types.ModuleType("commonshock.model_catalogue")
vars(module).update(runpy.run_path(catalogue))
from commonshock import cli
assert cli.main(["run", workspace, "--direct", "--full"]) == 0
with open(f"{workspace}/commonshock.toml", "w") as config:
    config.write(second_config)
assert cli.main(["run", workspace, "--direct"]) == 0
assert cli.main(["diff", workspace, "1", "2"]) == 0
"""


def edited_catalogue(folder):
    source = Path(model_catalogue.__file__).read_text(encoding="utf-8")
    # At the front, so that every other model changes its place.
    edited, edits = re.subn(r"(?m)^MODELS = \(", f"{DECLARATION}\nMODELS = (B_ONLY, ", source)
    assert edits == 1
    path = folder / "edited_catalogue.py"
    path.write_text(edited, encoding="utf-8")
    return path


def test_a_new_model_is_shown_with_no_other_edit(tmp_path):
    space = Space(tmp_path / "book", WITH_IDS + QUICK + TREATY.format(1000))
    space.deliver("a_2023Q4.csv", claims() + claims(line="fire", seed=1))
    arguments = (edited_catalogue(tmp_path), space.root, WITH_IDS + QUICK + TREATY.format(2000))
    done = subprocess.run([sys.executable, "-c", TWO_RUNS, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    for title in ("CV of annual loss", "Backtest", "Gross capital for one year", "Treaties"):
        headers = re.search(rf"(?m)^{title}.*\n([^─]*)", done.stdout)[1]
        assert re.search("b only +traditional +c only +c and b", headers), title
    assert "b only" in done.stdout.split("\nTreaty prices\n")[1]

    report = (space.root / "published/current/report.html").read_text(encoding="utf-8")
    assert FAULT not in report
    figures = re.findall(r"<figure.*?</figure>", report, re.DOTALL)

    def figure_with(text):
        return next(figure for figure in figures if text in figure)

    for chart in ("Sample CV of annual loss", "Exceedance curves", "Allocation to lines", "Expected loss by model"):
        assert "b only" in figure_with(chart), chart
        assert ITS_COLOUR in figure_with(chart), chart
    for table in ("CV\nc and b", "Backtest over all", "Gross capital for one year", "<h3>cover", "before and after"):
        assert "b only" in figure_with(table), table
