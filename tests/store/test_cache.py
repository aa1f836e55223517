"""The cache's keys and files. Whole runs with it are in end_to_end/test_reruns.py."""

import hashlib
import os
import pickle
import time
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from commonshock import software
from commonshock.model import Gamma, LineModel, Poisson, Weibull
from commonshock.model.distributions.severity.empirical import Empirical
from commonshock.settings.study import StudySettings
from commonshock.store.cache import entries, keys
from commonshock.store.cache.folder import Cache
from commonshock.store.cache.keys import key_of

KEY, OTHER_KEY = "a" * 64, "b" * 64
LINE = LineModel(Poisson(10), Gamma(2, 100), c=0.1)


def test_values_that_differ_at_all_have_different_keys():
    long = np.arange(5000.0)
    values = [
        *(None, 0, 0.0, False, "0", "", b"0", (), [], {}, set(), range(0), range(1), date(2024, 1, 1)),
        *(("a", "b"), ("ab",), ("a\nb",), (("a",), "b"), (("a", "b"),), {"a": "b"}, {"b": "a"}),
        *(0.1, np.nextafter(0.1, 1).item(), np.zeros(4), np.zeros(4, int), np.zeros((2, 2)), np.zeros(0)),
        *(long, np.where(long == 2500, 0, long), long[::2], long[1::2]),
        *(LINE, LineModel(Poisson(10), Weibull(2, 100), c=0.1), LineModel(Poisson(10), Gamma(2, 100), b=0.1)),
        *(StudySettings(), StudySettings(seed=2)),
    ]
    assert len({key_of(max, value) for value in values}) == len(values)


def test_a_key_depends_on_the_function_and_the_software(monkeypatch):
    before = key_of(max, 1)
    assert key_of(min, 1) != before
    monkeypatch.setattr(keys, "software_and_processor", lambda: "another release")
    assert key_of(max, 1) != before


def test_a_key_is_the_same_after_a_value_was_used_or_stored():
    severity = Empirical.of(np.array([1.0, 2.0, 5.0]), np.array([3.0, 2.0, 1.0]))
    before = key_of(max, severity)
    assert severity.breaks == pytest.approx([1, 2, 5])
    assert key_of(max, entries.decoded(KEY, entries.encoded(KEY, severity))) == key_of(max, severity) == before


@pytest.mark.parametrize("value", [Path("claims.csv"), object(), len, np.array([None]), np.ma.zeros(2)])
def test_a_value_whose_content_is_elsewhere_has_no_key(value):
    with pytest.raises(TypeError, match="no key"):
        key_of(max, value)


def test_work_is_done_once(tmp_path):
    calls = []

    def doubled(number):
        calls.append(number)
        return 2 * number

    assert [Cache(tmp_path).remembered(doubled, number) for number in (0, 4, 0, 4)] == [0, 8, 0, 8]
    assert calls == [0, 4]


def test_an_entry_is_ignored_if_any_byte_is_changed_or_missing_or_it_has_another_name(tmp_path):
    cache = Cache(tmp_path)
    cache.put(KEY, LINE)
    sound = (tmp_path / KEY).read_bytes()
    assert cache.get(KEY) == LINE
    for place in range(len(sound)):
        for damaged in (sound[:place], sound[:place] + bytes([sound[place] ^ 1]) + sound[place + 1 :]):
            (tmp_path / KEY).write_bytes(damaged)
            assert cache.get(KEY) is None
    (tmp_path / OTHER_KEY).write_bytes(sound)
    assert cache.get(OTHER_KEY) is None


@dataclass
class MakesAFolder:
    path: str

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_an_entry_cannot_call_a_function(tmp_path):
    pickled = pickle.dumps(MakesAFolder(str(tmp_path / "made")))
    entry = hashlib.sha256(KEY.encode() + pickled).digest() + pickled
    with pytest.raises(pickle.UnpicklingError, match="is no record"):
        entries.decoded(KEY, entry)
    assert not (tmp_path / "made").exists()


def test_a_folder_that_cannot_be_used_only_costs_time(tmp_path):
    (tmp_path / "cache").write_text("a file in its place")
    cache = Cache(tmp_path / "cache")
    assert cache.remembered(max, 1, 2) == 2
    cache.trim()


def test_code_that_changes_under_a_process_gives_keys_that_no_other_process_has(tmp_path, monkeypatch):
    def hash_now():
        software.look_at_source_again()
        return software.source_hash()

    (tmp_path / "model.py").write_bytes(b"c = 1\r\n")
    monkeypatch.setattr(software, "files", lambda package: tmp_path)
    try:
        monkeypatch.setattr(software, "_IMPORTED_AT", time.time() + 60)
        assert hash_now() == hashlib.sha256(b"c = 1\n").hexdigest()
        monkeypatch.setattr(software, "_IMPORTED_AT", time.time() - 60)
        assert f"process {os.getpid()}" in hash_now()
    finally:
        software.look_at_source_again()


def test_an_entry_that_is_too_large_pushes_out_no_other(tmp_path):
    cache = Cache(tmp_path, most_bytes=20_000)
    cache.put(KEY, 1)
    os.utime(tmp_path / KEY, (0, 1e9))
    cache.put(OTHER_KEY, bytes(30_000))
    cache.trim()
    assert [file.name for file in tmp_path.iterdir()] == [KEY]


def test_the_entries_that_were_used_last_are_kept_within_the_bound(tmp_path):
    cache = Cache(tmp_path, most_bytes=35_000)
    names = [digit * 64 for digit in "01234"]
    for age, key in enumerate(names):
        cache.put(key, bytes(10_000))
        os.utime(tmp_path / key, (0, 1e9 - age))
    assert cache.get(names[4])
    cache.trim()
    assert sorted(file.name for file in tmp_path.iterdir()) == [names[0], names[1], names[4]]
