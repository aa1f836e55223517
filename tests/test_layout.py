"""Imports run one way, and the wheel gets every package."""

import ast
import subprocess
import sys
import tomllib

import pytest
from public_data import ROOT

SOURCE = ROOT / "src/commonshock"
BESIDE = ("flows", "tasks", "sql", "expectations")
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


def test_every_package_is_listed_for_the_wheel():
    inside = {".".join(path.parent.relative_to(SOURCE.parent).parts) for path in SOURCE.rglob("*.py")}
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == inside | {f"commonshock.{name}" for name in BESIDE}


def test_the_library_loads_no_pipeline_and_switches_telemetry_off():
    script = (
        "import os, sys, commonshock.model.study;"
        "print(os.environ['GX_ANALYTICS_ENABLED'], {'prefect', 'duckdb', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "false set()\n"
