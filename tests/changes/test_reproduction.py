"""`reproduce` tells apart: identical, the same within rounding or noise, and different."""

import hashlib
import json
import os
import shutil

import duckdb
import pytest
from support.workspaces import STATED, WITH_IDS, Space, claims, process

from commonshock.changes.difference import Difference
from commonshock.changes.reproduction import Agreement, CellMismatch, RowCountMismatch, compared

TREATY = '[[treaty]]\nname = "XL"\nlines = ["motor"]\nattachment = 3000\nlimit = 5000\n'


def test_a_table_is_compared_in_the_columns_that_both_have():
    published = [{"version": 1, "x": 1.0}, {"version": 1, "x": None}]

    def agreement(first, second=None, table="calibration"):
        return compared(table, published, [{"x": first, "y": 5}, {"x": second, "y": 5}])

    assert [agreement(x).agreement for x in (1.0, 1 + 1e-6)] == [Agreement.IDENTICAL, Agreement.ROUNDING]
    assert agreement(1 + 1e-6, table="annual").agreement == Agreement.DIFFERENT
    assert agreement(1.001).mismatches == [CellMismatch(1, Difference("x", 1.0, 1.001))]
    assert agreement(1.0, 0.0).mismatches == [CellMismatch(2, Difference("x", None, 0.0))]
    assert compared("annual", published, []).mismatches == [RowCountMismatch(2, 0)]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("reproduce"), f"{WITH_IDS}[study]\niterations = 1000\n{STATED}{TREATY}")
    space.deliver("claims.csv", claims(range(2020, 2024), per_year=15))
    space.run()
    return space


@pytest.fixture
def book(original, tmp_path):
    space = Space(tmp_path)
    shutil.copytree(original.root, tmp_path, dirs_exist_ok=True)
    return space


def rewrite(space, changed_table=None, change=None, other_numpy=False):
    """As if version 1 had been published so. Another NumPy draws other numbers, as another seed does."""
    folder = space.root / "published/v0001"
    manifest = space.manifest(1)
    if changed_table:
        path = folder / f"{changed_table}.parquet"
        rows = duckdb.read_parquet(str(path)).select(f"* REPLACE ({change})").df()
        duckdb.from_df(rows).write_parquet(str(path))
        manifest["tables"][changed_table] = hashlib.sha256(path.read_bytes()).hexdigest()
    if other_numpy:
        manifest["software"]["numpy"] = "1.0"
        manifest["config"]["study"]["seed"] = 50
    (folder / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")


def test_other_random_numbers_are_noise(book):
    assert "identical to the last digit" in book("reproduce", 1).out
    rewrite(book, other_numpy=True)
    assert "same within the simulation's noise. The software differs: numpy 1.0" in book("reproduce", 1).out


ONE_PERCENT = ("annual", "total_loss * if(year = 2021, 1.01, 1) AS total_loss")


@pytest.mark.parametrize(
    ("table", "change", "other_numpy"),
    [
        (*ONE_PERCENT, False),
        pytest.param(*ONE_PERCENT, True, marks=pytest.mark.slow),
        ("capital", "capital * 1.01 AS capital", False),
        pytest.param("risk_measures", "value * if(measure = 'mean', 1.3, 1) AS value", True, marks=pytest.mark.slow),
        pytest.param("risk_measures", "NULL::DOUBLE AS value", True, marks=pytest.mark.slow),
        pytest.param("capital", "capital * if(level = 0.8, 1000, 1) AS capital", True, marks=pytest.mark.slow),
        pytest.param("layer_cv", "p50 * 1.5 AS p50", True, marks=pytest.mark.slow),
    ],
)
def test_a_planted_change_is_different(book, table, change, other_numpy):
    rewrite(book, table, change, other_numpy)
    result = book("reproduce", 1, status=1)
    assert [line.split()[0] for line in result.out.splitlines() if "different" in line] == [table]


@pytest.mark.slow
def test_another_processor(book):
    result = process("reproduce", book.root, 1, env=os.environ | {"OPENBLAS_CORETYPE": "Sandybridge"})
    assert result.status == 0, result.out + result.err
