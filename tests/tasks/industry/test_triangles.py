"""The forms in which triangles arrive, and those that are refused."""

import numpy as np
import pytest
from support.synthetic_triangles import HEADER, panel, rows, write

from commonshock.errors import DataError
from commonshock.settings.industry import TriangleColumns
from commonshock.sources.readers.triangles import read_triangles
from commonshock.store.database import connect

ROWS = rows(panel(np.random.default_rng(0), insurers=3, years=3))


@pytest.fixture(scope="module")
def connection():
    with connect() as opened:
        yield opened


@pytest.fixture
def read(connection, tmp_path):
    def cells(found, header, settings, **form):
        path = write(tmp_path / "file", found, header, **form)
        return read_triangles(connection, path, TriangleColumns(**settings), name="in/fire.2024.csv", scratch=tmp_path)

    return cells


@pytest.mark.parametrize(
    ("header", "settings", "line"),
    [
        (HEADER, {}, "auto"),
        ((*HEADER[:5], "CumPaidLoss_h1", "EarnedPremNet_h1"), {}, "othliab"),
        (HEADER[:7], {}, "fire"),
        (HEADER, {"line_name": "all"}, "all"),
        (
            ("Nr", "grname", "Jahr", "Stand", "x", "Bezahlt", "Prämie", "Sparte"),
            {"insurer": "nr", "accident_year": "Jahr", "development_year": "Stand"}
            | {"paid": "Bezahlt", "premium": "Prämie", "line": "Sparte"},
            "auto",
        ),
    ],
)
def test_columns_are_found_by_their_usual_names_or_by_a_mapping(read, header, settings, line):
    found = read([row[: len(header)] for row in ROWS], header, settings, encoding="utf-16", delimiter=";")
    assert [cell[1:] for cell in found] == [(line, str(r[0]), r[1], r[2], r[4], r[5], r[6]) for r in ROWS]


def test_an_insurer_is_known_by_its_code_however_saved_or_by_its_name(read):
    floats = [[f"{row[0]}.0", *row[1:]] for row in ROWS]
    assert {cell.insurer for cell in read(floats, HEADER, {})} == {"100", "101", "102"}
    assert read(ROWS, HEADER, {"insurer": "grname"})[0].insurer == "Synthetic 0"


@pytest.mark.parametrize(
    ("header", "settings", "words"),
    [
        ((*HEADER[:5], "Paid", *HEADER[6:]), {}, r'no column "CumPaidLoss"(.|\n)*paid, premium'),
        ((*HEADER[:7], "CumPaidLoss_C"), {}, "several columns could be the paid"),
        (HEADER, {"paid": "EarnedPremNet"}, "are the same column"),
    ],
)
def test_doubtful_columns_are_refused(read, header, settings, words):
    with pytest.raises(DataError, match=f"^in/fire.2024.csv: .*{words}"):
        read(ROWS, header, settings)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (ROWS[1], "t.csv: row 20 repeats auto, insurer 100, 1988 at lag 2, first seen in row 3"),
        (["", *ROWS[1][1:]], "t.csv: row 20 has no insurer"),
        ([*ROWS[1][:4], 1989, *ROWS[1][5:]], "t.csv: row 20 has a development lag of 1989"),
    ],
)
def test_check_refuses_a_bad_row_by_its_number(space, row, words):
    space.configure('[industry]\nfile = "t.csv"')
    write(space.root / "t.csv", [*ROWS, row])
    assert words in space("check", status=1).err


def test_a_missing_file_and_an_unknown_line(space):
    space.configure('[industry]\nfile = "t.csv"\nlines = "autos"')
    assert 'industry.file: there is no file "t.csv"' in space.run(status=1).err
    write(space.root / "t.csv", ROWS)
    assert 'Did you mean "auto"?' in space("check", status=2).err


def test_zeros_for_future_cells_are_not_taken_quietly(space):
    space.configure('[industry]\nfile = "t.csv"')
    future = [(1989, 3), (1990, 2), (1990, 3)]
    zeros = [[code, "", year, year + lag - 1, lag, 0, "", "auto"] for code in (100, 101, 102) for year, lag in future]
    write(space.root / "t.csv", ROWS + zeros)
    assert "paid losses fall by" in space("check").out
