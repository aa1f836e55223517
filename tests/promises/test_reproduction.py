"""Today's code computes an earlier release's version 1 again, from the files that it archived.

The version is also run again and compared here, to 1 part in 10⁶, which is closer than `reproduce` asks.
"""

import math
import shutil

import duckdb
import pytest
from support.workspaces import command

TOLERANCE_ON_ANY_PROCESSOR = 1e-6
TABLES_ABOUT_THE_RUN = ("versions", "timings", "findings", "data_quality")


@pytest.fixture(scope="module")
def pairs(release, tmp_path_factory):
    """Each value of version 1 beside that of a new run with its loads and settings, by table, row and column."""
    space = release.unpack(tmp_path_factory.mktemp("run-again"))
    shutil.rmtree(space.root / "inbox")
    settings = (space.root / "commonshock.toml").read_text(encoding="utf-8").splitlines()
    space.configure("\n".join(line for line in settings if not line.startswith("exposure =")))
    space("withdraw", "synthetic_test_export_2023Q3.csv", "--undo")
    space.run("--force", "--as-of", space.manifest(1)["as_of"])

    old, new = values_of(space, version=1), values_of(space, version=4)
    old_tables = {table for table, _, _ in old}
    assert {place[:2] for place in new if place[0] in old_tables} == {place[:2] for place in old}, "the rows differ"
    return {place: (value, new[place]) for place, value in old.items()}


def values_of(space, version):
    values = {}
    with duckdb.connect() as connection:
        for path in (space.root / "published" / f"v{version:04d}").glob("*.parquet"):
            if path.stem not in TABLES_ABOUT_THE_RUN:
                table = as_first_released(path.stem, connection.read_parquet(str(path)).select("* EXCLUDE (version)"))
                for number, row in enumerate(table.fetchall(), start=1):
                    for column, value in zip(table.columns, row, strict=True):
                        values[path.stem, number, column] = value
    return values


def as_first_released(name, table):
    """Without the rows that have been added since: the model `forecast`, and the allocation of VaR."""
    if "model" in table.columns:
        table = table.filter("model <> 'forecast'")
    return table.filter("measure <> 'var'") if name == "allocation" else table


def differences(pairs, relative, absolute=0.0):
    def agree(old, new):
        if isinstance(old, float) and isinstance(new, float):
            return math.isclose(old, new, rel_tol=relative, abs_tol=absolute)
        return old == new

    return {place: pair for place, pair in pairs.items() if not agree(*pair)}


def test_a_run_with_its_loads_and_settings_gives_its_figures(pairs):
    assert len(pairs) > 1_000
    assert differences(pairs, relative=TOLERANCE_ON_ANY_PROCESSOR, absolute=1e-8) == {}


def test_reproduce_confirms_it_and_changes_no_version(stored):
    published = {name: content for name, content in stored.files().items() if name.startswith("published/v0")}
    result = command("reproduce", stored.root, 1)
    assert published.items() <= stored.files().items()
    assert result.status == 0, result.out + result.err
    assert "noise" not in result.out
