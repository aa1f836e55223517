"""What `lint-imports` cannot see of the layout."""

import ast
import subprocess
import sys
from collections import Counter

from support.public_data import ROOT

SOURCES = [path for folder in ("src/commonshock", "flows", "tasks") for path in (ROOT / folder).rglob("*.py")]
TREES = {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES}


def test_every_package_says_what_it_is_for():
    assert [path for path, tree in TREES.items() if path.endswith("__init__.py") and not ast.get_docstring(tree)] == []


def test_no_two_classes_have_one_name():
    names = Counter(node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_library_loads_no_pipeline_and_switches_telemetry_off():
    script = (
        "import os, sys, commonshock.model.simulation.study;"
        "print(os.environ['GX_ANALYTICS_ENABLED'], {'prefect', 'duckdb', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "false set()\n"
