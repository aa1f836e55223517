"""A warehouse that is missing, damaged or out of date stops a run, and `restore` makes it again."""

import shutil

import duckdb
import pytest
from support.workspaces import Space, claims, slow_but_for

JOURNAL = "archive/loads.json"
BAD = "test_export_2023Q4.csv"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Version 1 has a test export, which version 2 is without. An undated file came in between."""
    space = Space(tmp_path_factory.mktemp("restore") / "original")
    space.deliver("claims_2023Q4.csv", claims(per_year=10))
    space.deliver(BAD, [("T1", "motor", "2023-05-05", 9e9)])
    space.run()
    shutil.copy(space.root / "warehouse.duckdb", space.root.parent / "before the withdrawal")
    space("withdraw", BAD, "--note", "a test")
    shutil.copy(space.root / "warehouse.duckdb", space.root.parent / "before the last load")
    space.deliver("late.csv", [("L1", "motor", "2023-06-06", 50)])
    space.run("--as-of", "2024-02-03")
    return space


@pytest.fixture
def book(original, tmp_path):
    root = tmp_path / "lock's copy"
    space = Space(root)
    shutil.copytree(original.root, root, dirs_exist_ok=True)
    return space


def stored(space, sql="FROM loads ORDER BY load_id"):
    with duckdb.connect(str(space.root / "warehouse.duckdb"), read_only=True) as warehouse:
        return warehouse.sql(sql).fetchall()


ROWS = "SELECT * EXCLUDE (reading_id) FROM loaded_rows ORDER BY load_id, row_number"
FAULTS = {
    "deleted": (lambda path, backups: path.unlink(), "is missing"),
    "emptied": (lambda path, backups: path.write_bytes(b""), "is damaged"),
    "cut off": (lambda path, backups: path.write_bytes(path.read_bytes()[:20_000]), "is damaged"),
    "without a load": (lambda path, backups: shutil.copy(backups / "before the last load", path), "lacks load 3"),
}


@pytest.mark.parametrize("fault", slow_but_for(FAULTS, "deleted", "cut off"))
def test_a_run_stops_and_restore_gives_the_same_loads_and_rows(book, original, fault):
    damage, problem = FAULTS[fault]
    damage(book.root / "warehouse.duckdb", original.root.parent)
    before = book.files()
    for arguments in (("run", "--direct"), ("check",), ("loads",), ("withdraw", 1), ("reproduce", 2)):
        message = book(*arguments, status=1).err
        assert problem in message
        assert "commonshock restore" in message
    assert book.files() == before

    shutil.rmtree(book.root / "inbox")
    assert "Nothing is lost" in book("restore").out
    assert (stored(book), stored(book, ROWS)) == (stored(original), stored(original, ROWS))
    assert "Nothing new" in book.run("--as-of", "2024-02-03").out


def test_a_backup_that_lacks_only_an_undoing_is_out_of_date(book, original):
    book("withdraw", BAD, "--undo")
    shutil.copy(original.root / "warehouse.duckdb", book.root)
    assert f"load 2 (inbox/{BAD}) is in use again" in book.run(status=1).err
    book("restore")
    assert stored(book, "SELECT count(withdrawn_at) FROM loads") == [(0,)]
    assert (book.root / "warehouse.duckdb.replaced-1").exists()


def test_an_older_journal_does_not_overrule_the_warehouse(book):
    journal = (book.root / JOURNAL).read_bytes()
    book("withdraw", "late.csv")
    (book.root / JOURNAL).write_bytes(journal)
    book("restore")
    assert stored(book, "SELECT load_id FROM loads WHERE withdrawn_at IS NULL") == [(1,)]


@pytest.mark.parametrize("with_the_warehouse", slow_but_for([True, False], True))
def test_a_backup_of_the_journal_too_is_shown_up_by_a_version_that_only_left_a_load_out(book, with_the_warehouse):
    backup = {name: book.files()[name] for name in (JOURNAL, "warehouse.duckdb")}
    book("withdraw", "late.csv")
    book.run()
    for name, content in backup.items():
        (book.root / name).write_bytes(content)
    if not with_the_warehouse:
        (book.root / "warehouse.duckdb").unlink()
    assert "commonshock restore" in book.run(status=1).err
    assert "Nothing is lost" not in book("restore").out
    assert stored(book, "SELECT load_id FROM loads WHERE withdrawn_at IS NULL") == [(1,)]
    book("check")


def test_a_damaged_journal_stops_a_run_until_it_is_restored(book, original):
    (book.root / JOURNAL).write_text("{")
    assert "which would tell, is damaged" in book.run(status=1).err
    assert "Not recovered: the journal" in book("restore").out
    assert (book.root / JOURNAL).read_bytes() == (original.root / JOURNAL).read_bytes()


def test_an_archive_with_no_record_at_all_is_no_new_workspace(book):
    for name in (JOURNAL, "warehouse.duckdb"):
        (book.root / name).unlink()
    shutil.rmtree(book.root / "published")
    assert "is missing" in book.run(status=1).err
    assert "no version used were withdrawn (1, 2 and 3)" in book("restore").out
    book("withdraw", "claims_2023Q4.csv", "--undo")
    book("check")


def test_without_a_journal_a_file_that_came_again_without_its_date_stays_withdrawn(book):
    (book.root / "inbox" / BAD).rename(book.root / "inbox/undated.csv")
    book.run("--as-of", "2024-02-04")
    for name in (JOURNAL, "warehouse.duckdb"):
        (book.root / name).unlink()
    book("restore")
    assert stored(book, "SELECT load_id FROM loads WHERE withdrawn_at IS NULL ORDER BY 1") == [(1,), (3,), (4,)]


def test_promote_and_rebuild_need_no_warehouse(book):
    (book.root / "warehouse.duckdb").write_bytes(b"damaged")
    book("promote", 1)
    book("rebuild")
    assert book.pairs("SELECT version, is_current FROM versions") == {1: True}


def test_without_a_journal_the_versions_give_the_dates_and_the_withdrawal(book, original):
    (book.root / "archive/loads.json").unlink()
    shutil.copy(original.root.parent / "before the withdrawal", book.root / "warehouse.duckdb")
    assert "which version 2 used" in book.run(status=1).err
    (book.root / "warehouse.duckdb").unlink()
    shutil.copy(book.root / "inbox" / BAD, book.root / "inbox/copy.csv")

    said = book("restore").out
    assert "Not recovered: any withdrawal, or undoing of one, since version 2" in said
    assert stored(book, "SELECT load_id, path, withdrawn_at IS NOT NULL FROM loads ORDER BY 1") == [
        (1, "inbox/claims_2023Q4.csv", False),
        (2, f"inbox/{BAD}", True),
        (3, "inbox/late.csv", False),
        (4, "inbox/copy.csv", True),
    ]
    assert "Nothing new" in book.run().out
    assert stored(book, "SELECT run_as_of::VARCHAR FROM loads WHERE load_id = 3") == [("2024-02-03",)]


def test_the_archive_is_mended_from_the_inbox_and_what_is_gone_is_named(book):
    (book.root / "warehouse.duckdb").unlink()
    for path in (book.root / "archive").glob("[0-9a-f]*"):
        path.write_bytes(b"")
    (book.root / "inbox/late.csv").unlink()
    gaps = [line for line in book("restore").out.splitlines() if line.startswith("Not recovered")]
    assert ["load 3 (inbox/late.csv)" in gap for gap in gaps] == [True]
    assert "withdraw load 3" in book.run(status=1).err
    book("withdraw", 3)
    book("check")


def test_there_is_nothing_to_restore_in_a_new_workspace(space):
    assert "nothing to restore" in space("restore").out
    assert not (space.root / "warehouse.duckdb").exists()


def test_only_what_the_manifests_list_is_read(book):
    for version in ("v0001", "v0002"):
        (book.root / "published" / version / "._annual.parquet").write_bytes(b"\0\5\26\7")
        (book.root / "published" / version / "my notes").mkdir()
    assert book("promote", 1).err == ""
    assert book.pairs("SELECT version, count(*) FROM history.annual GROUP BY 1") == {1: 6, 2: 6}
    assert not (book.root / "published/current/._annual.parquet").exists()
