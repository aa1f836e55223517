"""Names reach a file or a pipe intact, under a Windows code page too, and programs that read UTF-8 see no change."""

import csv
import json
import os
import subprocess
import sys
from codecs import BOM_UTF8

import numpy as np
import pytest
from support.workspaces import QUICK, STATED, Space

from commonshock.store.year_files import YearFile

NAME = "Łódź été 東京"  # code page 1252 has some of these letters, and lacks others
SQL = "SELECT line FROM calibration"
AS_CSV = f"line\n{NAME}\n".encode()


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("names"), QUICK + STATED.replace("storm", f'"{NAME}"'))
    space.run()
    return space


def printed(book, *arguments, encoding="cp1252", into=subprocess.PIPE):
    command = [sys.executable, "-m", "commonshock", "query", book.root, *arguments]
    return subprocess.run(command, stdout=into, env=os.environ | {"PYTHONIOENCODING": encoding}, check=True).stdout


def test_csv_redirected_under_a_code_page_is_marked_as_utf8_once(book, tmp_path):
    path = tmp_path / "lines.csv"
    for mode in ("wb", "ab"):  # as > and >>
        with path.open(mode) as file:
            printed(book, SQL, "--format", "csv", into=file)
    assert path.read_bytes() == BOM_UTF8 + AS_CSV + AS_CSV


def test_so_is_a_pipe_which_is_how_powershell_redirects(book):
    assert printed(book, SQL, "--format", "csv") == BOM_UTF8 + AS_CSV


def test_ascii_needs_no_mark_and_a_line_break_in_a_cell_is_kept(book):
    assert printed(book, r"SELECT e'a\r\nb' AS note", "--format", "csv") == b'note\n"a\r\nb"\n'


@pytest.mark.skipif(sys.platform == "win32", reason="Excel needs the mark there, whatever Python's encoding")
def test_where_utf8_is_the_custom_neither_a_pipe_nor_a_file_is_marked(book, tmp_path):
    path = tmp_path / "lines.csv"
    with path.open("wb") as file:
        printed(book, SQL, "--format", "csv", encoding="utf-8", into=file)
    assert path.read_bytes() == printed(book, SQL, "--format", "csv", encoding="utf-8") == AS_CSV


def test_json_and_a_table_keep_the_name_under_a_code_page(book):
    assert json.loads(printed(book, SQL, "--format", "json").decode("ascii")) == [{"line": NAME}]
    assert NAME in printed(book, SQL).decode()


def test_output_takes_its_format_from_the_files_ending(book, tmp_path):
    book("query", SQL, "--output", tmp_path / "lines.CSV")
    book("query", SQL, "--output", tmp_path / "lines.json")
    assert (tmp_path / "lines.CSV").read_bytes() == BOM_UTF8 + AS_CSV
    assert json.loads((tmp_path / "lines.json").read_bytes()) == [{"line": NAME}]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("lines.xlsx", [SQL]),
        ("lines.csv", [SQL, "--format", "json"]),
        ("inbox/lines.csv", [SQL]),
        ("lines.csv", ["FROM no_such_table"]),
    ],
)
def test_a_refused_query_writes_no_file(book, name, arguments):
    book("query", *arguments, "--output", book.root / name, status=2)
    assert not (book.root / name).exists()


@pytest.mark.parametrize(("name", "start"), [(NAME, BOM_UTF8 + b"trial,"), ("storm", b"trial,")])
def test_exported_years_are_marked_if_a_name_needs_it(tmp_path, name, start):
    path = tmp_path / "years.csv"
    years = YearFile(path, tmp_path)
    years.add("line", name, 0, np.array([1.0]))
    years.finish()
    assert path.read_bytes().startswith(start)
    assert [row["name"] for row in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())] == [name]
