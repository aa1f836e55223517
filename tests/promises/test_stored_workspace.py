"""A workspace that an earlier release stored opens whole, and can be carried on."""

import json
import shutil
from pathlib import Path

import duckdb
import openpyxl
import pytest

from promises.synthetic_book import claims_of

TEST_EXPORT = "synthetic_test_export_2023Q3.csv"


def immutable_files(space):
    """The bytes of the extracts, of their archived copies and of the versions."""
    folders = ("inbox/", "archive/", "published/v0")
    return {name: content for name, content in space.files().items() if name.startswith(folders)}


def assert_gives_the_recorded_answers(space, release):
    answers = release.read("answers")
    counts = " UNION ALL ".join(f"SELECT '{name}' AS name, count(*) FROM {name}" for name in answers["row_counts"])
    assert space.pairs(counts) == answers["row_counts"]
    for sql, recorded in answers["queries"].items():
        rows = space.query(sql)
        assert len(rows) == len(recorded), sql
        for row, recorded_row in zip(rows, recorded, strict=True):
            assert recorded_row.items() <= row.items(), sql


def test_queries_give_the_recorded_answers(stored, release):
    assert_gives_the_recorded_answers(stored, release)


def test_its_loads_and_the_reason_for_the_withdrawal_are_listed(stored):
    listed = stored("loads").out
    assert [path.name for path in (stored.root / "inbox").iterdir() if path.name not in listed] == []
    assert "a test export" in listed


def test_its_versions_and_promotions_are_listed(stored):
    listed = stored("versions").out
    notes = ("synthetic what-if", "synthetic claims, with an exposure", "the exposure is being checked")
    assert [note for note in notes if note not in listed] == []


def test_diff_names_what_changed(stored):
    assert TEST_EXPORT in stored("diff", 1, 2).out
    difference = stored("diff", 1, 3).out
    assert "synthetic_claims_2024Q4.csv" in difference
    assert "exposure" in difference


@pytest.mark.parametrize("version", [1, 2, 3])
def test_each_version_has_its_report(stored, version):
    page = Path(stored("report", version, "--no-open").out.strip())
    assert "4000 xs 2000" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("version", [2, 3])
def test_its_report_can_be_drawn_anew(stored, version, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    text = Path(stored("report", version, "--full", "--no-open").out.strip()).read_text(encoding="utf-8")
    assert all(part in text for part in ("Net capital", "Data to 31 December", "4,000 xs 2,000"))
    assert "could not be shown" not in text


def test_the_workbook_has_the_stored_figures(stored, tmp_path):
    stored("report", 2, "--excel", tmp_path / "what-if.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "what-if.xlsx")["calibration"].values
    c_by_line = {row[header.index("line")]: row[header.index("c")] for row in rows}
    assert c_by_line == pytest.approx(stored.pairs("SELECT line, c FROM history.calibration WHERE version = 2"))
    assert c_by_line["motor"] == 0.2


def test_the_what_if_can_be_promoted(stored):
    versions, promotions = immutable_files(stored), stored.pointer()["promotions"]
    stored("promote", 2)
    assert stored.query("SELECT version, c FROM calibration WHERE line = 'motor'") == [{"version": 2, "c": 0.2}]
    assert json.loads((stored.root / "published/current/manifest.json").read_bytes())["version"] == 2
    for before, after in zip(promotions, stored.pointer()["promotions"][:-1], strict=True):
        assert before.items() <= after.items()
    assert immutable_files(stored) == versions


def test_the_copies_are_rebuilt_from_the_versions(stored, release):
    versions, names = immutable_files(stored), set(stored.files())
    shutil.rmtree(stored.root / "published/current")
    (stored.root / "published/results.duckdb").unlink()
    stored("rebuild")
    assert names <= set(stored.files())
    assert_gives_the_recorded_answers(stored, release)
    assert immutable_files(stored) == versions


def test_a_withdrawal_can_be_undone(stored):
    stored("withdraw", TEST_EXPORT, "--undo")
    listed = stored("loads").out
    assert TEST_EXPORT in listed
    assert "a test export" not in listed


def test_reading_changes_no_extract_and_no_version(stored):
    before = immutable_files(stored)
    for arguments in (["loads"], ["versions"], ["diff", 1, 3], ["report", "--no-open"], ["query", "FROM annual"]):
        stored(*arguments)
    assert immutable_files(stored) == before


def test_a_new_extract_makes_a_version_beside_the_old_ones(continued, stored):
    assert continued.pairs("SELECT version, is_current FROM history.versions") == {
        1: False,
        2: False,
        3: False,
        4: True,
    }
    old_figures = "SELECT version, line, c, b FROM history.calibration WHERE version < 4 ORDER BY ALL"
    assert continued.query(old_figures) == stored.query(old_figures)
    assert immutable_files(stored).items() <= immutable_files(continued).items()


def test_the_new_version_has_the_old_claims_but_for_the_withdrawn_load(continued, stored):
    old_counts = stored.pairs("SELECT year, claim_count FROM history.annual WHERE version = 3 AND line = 'motor'")
    new_count = sum(line == "motor" for _, line, *_ in claims_of(2025))
    assert continued.counts("motor") == old_counts | {2025: new_count}
    assert "synthetic_claims_2025Q4.csv" in continued("diff", 3, 4).out


def test_its_warehouse_is_restored_with_the_withdrawal(stored):
    def names_and_withdrawals():
        return [(cells[:2], len(cells) > 5) for cells in map(str.split, stored("loads").out.splitlines()[2:])]

    before = names_and_withdrawals()
    (stored.root / "warehouse.duckdb").unlink()
    assert "commonshock restore" in stored.run(status=1).err
    assert "Not recovered: the times" in stored("restore").out
    assert names_and_withdrawals() == before
    assert [name for (_, name), is_withdrawn in before if is_withdrawn] == [f"inbox/{TEST_EXPORT}"]


def test_a_backup_of_its_warehouse_from_before_the_withdrawal_gets_a_warning(stored):
    assert "left it out" not in stored("check").out
    with duckdb.connect(str(stored.root / "warehouse.duckdb")) as warehouse:
        warehouse.execute("UPDATE loads SET withdrawn_at = NULL")
    assert f"{TEST_EXPORT} is in use, and version 3 left it out" in stored("check").out
