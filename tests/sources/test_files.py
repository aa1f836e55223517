"""Finding files, copying them, and the dates in their names."""

import hashlib
import os
from datetime import date

import pytest

from commonshock.errors import DataError
from commonshock.sources import FileChanging, date_in_name, find_files, fingerprint, limits, matches, take_copy

EXTRACTS = ["inbox/B.CSV", "inbox/a.csv", "inbox/c [final].csv", "inbox/old/d.csv", "other/e.csv"]
LITTER = ["~$a.csv", ".a.csv", ".~lock.a.csv#", "Thumbs.db", "f.csv.crdownload", "g.csv.part", ".git/h.csv"]


@pytest.mark.parametrize(
    ("patterns", "expected"),
    [
        (["inbox/*.csv", "inbox/a.*"], EXTRACTS[:3]),
        (["inbox/*"], EXTRACTS[:3]),
        (["inbox/**/*.csv"], EXTRACTS[:4]),
        (["inbox/**"], EXTRACTS[:4]),
        (["inbox/c [final].csv"], EXTRACTS[2:3]),
        (["./inbox/../other/?.csv"], EXTRACTS[4:]),
        (["other\\*.csv"], EXTRACTS[4:]),
        (["{root}/other/*.csv"], EXTRACTS[4:]),
        (["missing/*.csv"], []),
    ],
)
def test_patterns(tmp_path, patterns, expected):
    root = tmp_path / "book [2024]"
    paths = [root / name for name in EXTRACTS] + [root / "inbox" / name for name in LITTER]
    patterns = [pattern.format(root=root) for pattern in patterns]
    assert {path for path in paths if matches(root, path, patterns)} == {root / name for name in expected}
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    (root / "inbox" / "folder.csv").mkdir()
    assert find_files(root, patterns) == sorted(root / name for name in expected)


def test_a_copy_has_the_bytes_and_their_hash(tmp_path):
    content = os.urandom(3 * limits.MB + 1)
    (tmp_path / "a").write_bytes(content)
    expected = hashlib.sha256(content).hexdigest()
    assert take_copy(tmp_path / "a", tmp_path / "b") == fingerprint(tmp_path / "a") == expected
    assert (tmp_path / "b").read_bytes() == content


def test_a_file_that_grows_meanwhile_leaves_no_copy(tmp_path, monkeypatch):
    path = tmp_path / "a"
    path.write_bytes(b"start")

    class Appending:
        def update(self, block):
            with path.open("ab") as file:
                file.write(b"more")

    monkeypatch.setattr(hashlib, "sha256", Appending)
    with pytest.raises(FileChanging):
        take_copy(path, tmp_path / "b")
    assert not (tmp_path / "b").exists()


def test_a_file_above_the_limit_is_not_copied(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 4)
    (tmp_path / "a").write_bytes(b"12345")
    with pytest.raises(DataError, match="larger than the limit"):
        take_copy(tmp_path / "a", tmp_path / "b")
    assert not (tmp_path / "b").exists()


@pytest.mark.parametrize(
    "stem",
    [
        "claims_2023Q2",
        "Q2 2023",
        "2023-q2 (1)",
        "2Q23",
        "23Q2",
        "2023H1",
        "v2_2023Q2_v3",
        "2023Q2_2023-06-30",
        "2023-06-30",
        "claims20230630",
        "20230630_101500",
        "20230630101500",
        "2023_06_30T10-15-00",
        "30.06.2023",
        "06-30-2023",
        "30062023",
        "30 June 2023",
        "Jun 30, 2023",
        "30JUN2023",
        "2023-06",
        "202306",
        "06-2023",
        "June 2023",
        "2023_jun",
        "claims_2010_2022_asof_2023-06-30",
    ],
)
def test_names_with_a_date(stem):
    assert date_in_name(f"{stem}.csv.gz") == date(2023, 6, 30)


@pytest.mark.parametrize(
    "stem",
    [
        "claims",
        "ANUMotorClaims2022",
        "tsa_claims_2007_2015",
        "20072015",
        "2011-12",
        "2007-15",
        "2023Q5",
        "03-04-2023",
        "2023-02-30",
        "2023Q1_2023Q2",
        "2023 Q1-Q2",
        "FY2023Q2",
        "policy 1202306301",
        "marine 2023",
        "2007-08",
        "2023_1",
    ],
)
def test_names_without_one(stem):
    assert date_in_name(f"{stem}.csv") is None
