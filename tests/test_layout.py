"""Imports run one way."""

import ast
import subprocess
import sys

import pytest
from support.public_data import ROOT

SOURCE = ROOT / "src/commonshock"
ABOVE = {"cli", "commands", "flows", "tasks"}
FORBIDDEN = {
    ROOT / "flows": {"cli", "commands"},
    ROOT / "tasks": {"cli", "commands", "flows"},
    SOURCE / "report": ABOVE | {"prefect"},
    SOURCE / "store": ABOVE | {"prefect", "report"},
    SOURCE / "extracts": ABOVE | {"prefect", "report", "store"},
    SOURCE / "settings": ABOVE | {"prefect", "report", "store", "extracts"},
    SOURCE / "model": ABOVE | {"prefect", "report", "store", "extracts", "settings", "duckdb", "pandas", "pathlib"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                yield f"{prefix}{alias.name}".removeprefix("commonshock.").split(".")[0]


@pytest.mark.parametrize("folder", FORBIDDEN, ids=lambda folder: folder.name)
def test_imports_run_one_way(folder):
    wrong = {path.name: found for path in folder.rglob("*.py") if (found := FORBIDDEN[folder] & set(imported(path)))}
    assert wrong == {}


def test_the_library_loads_no_pipeline_and_switches_telemetry_off():
    script = (
        "import os, sys, commonshock.model.simulation.study;"
        "print(os.environ['GX_ANALYTICS_ENABLED'], {'prefect', 'duckdb', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "false set()\n"
